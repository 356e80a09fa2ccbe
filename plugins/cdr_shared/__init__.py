"""What the calculations share: who a counterparty is, its credit quality, the kinds of row, and look-through."""
