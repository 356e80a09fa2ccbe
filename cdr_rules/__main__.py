from cdr_rules.cli import script

script()
