"""Edits a record as a careless or a careful forger would."""

import json

from cdr_rules.analysis.record.record_file import digests_of

AROUND = ("format", "version", "digests", "digest")


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def part(data, section, name):
    return next(each for each in data[section] if each["id"] == name)


def written(data, path, forged=False):
    """A forger also works out the digests again, so that only the replay can tell."""
    if forged:
        data["digests"], data["digest"] = digests_of({key: data[key] for key in data if key not in AROUND})
    path.write_text(json.dumps(data), encoding="utf-8")
    return path
