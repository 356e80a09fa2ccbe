"""Reruns under the alternatives to a run: the price of its assumptions, and the way to another figure."""
