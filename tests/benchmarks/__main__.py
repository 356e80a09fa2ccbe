"""Measures speed and scale beside the peers: python -m tests.benchmarks [NAME ...]

Each figure is a median. Where two sides are timed, both must give the same result.
"""

import argparse
import compileall
import json
import math
import multiprocessing
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import numpy as np
import polars as pl

import cdr_rules
from cdr_rules.render.pages.result import MOST_PRICED
from tests.benchmarks import portfolios
from tests.support import INSURER, JOB, ROOT, WEB_CALCULATOR
from tests.web.serving import served

HERE = Path(__file__).parent
PEERS = ("solvency2==0.5.0", "solvency2sf==0.0.35", "creditriskengine==0.31.0")
CDR = [sys.executable, "-m", "cdr_rules"]
MILLION = 1_000_000


def medians(*works, repeats=7):
    """Each work's median time and last result. They take turns, so that a busy moment falls on all alike."""
    times, results = [[] for _ in works], [work() for work in works]
    for _ in range(repeats):
        for number, work in enumerate(works):
            start = time.perf_counter()
            results[number] = work()
            times[number].append(time.perf_counter() - start)
    return [(statistics.median(each), result) for each, result in zip(times, results, strict=True)]


def process(*command, keep=True):
    """Runs a command; gives its output, if that is to be kept, and its peak memory in GB."""

    def run():
        out = subprocess.PIPE if keep else subprocess.DEVNULL
        child = subprocess.Popen([str(part) for part in command], stdout=out, text=True, encoding="utf-8")
        output = child.stdout.read() if keep else ""
        _, status, usage = os.wait4(child.pid, 0)
        assert status == 0, command
        return output, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)

    return run


def same(ours, theirs, tolerance=1e-9):
    assert math.isclose(ours, theirs, rel_tol=tolerance), f"the figures differ: {ours} and {theirs}"


def headline(output):
    return float(next(line for line in output.splitlines() if " SCR_def " in line).split()[-1].replace(",", ""))


def line(work, ours, against, measured, target, met):
    print(f"| {work} | {ours:.3g} s | {against} | {measured} | {target} | {'yes' if met else '**no**'} |", flush=True)


def at_most(work, ours, other, theirs, limit):
    line(work, ours, f"{other}: {theirs:.3g} s", f"{ours / theirs:.2f}×", f"at most {limit}×", ours <= limit * theirs)


def faster(work, ours, other, theirs, least):
    ratio = theirs / ours
    line(work, ours, f"{other}: {theirs:.3g} s", f"{ratio:,.1f}× faster", f"at least {least}×", ratio >= least)


def type1(frame):
    return lambda: cdr_rules.run(frame, "eu-2019").results["scr_type1"]


class Benchmarks:
    def __init__(self, folder, peers):
        self._folder, self._peers = folder, peers

    def _csv(self, rows):
        path = self._folder / f"{rows}.csv"
        if not path.exists():
            portfolios.reinsurance(rows).write_csv(path)
        return path

    def _peer(self, name, data, repeats):
        python = self._peers / "bin" / "python"
        if not python.exists():
            venv.create(self._peers, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *PEERS], check=True, capture_output=True)
        np.savez(self._folder / "peer.npz", **data)
        return json.loads(process(python, HERE / "peers.py", name, self._folder / "peer.npz", repeats)()[0])

    def _plain(self, rows):
        return process(*CDR, "run", self._csv(rows), "--rules", "eu-2019")

    def csv(self):
        found = {}
        for rows, repeats in ((MILLION, 21), (10 * MILLION, 7)):
            ours, bare = medians(
                self._plain(rows), process(sys.executable, HERE / "bare.py", self._csv(rows)), repeats=repeats
            )
            same(headline(ours[1][0]), float(bare[1][0]))
            at_most(f"`cdr run`, {rows:,} rows from CSV", ours[0], "bare script", bare[0], 1.5)
            found[rows] = ours[0]
        at_most("The same", ours[0], "1,000,000 rows", found[MILLION], 12)
        line("Its peak memory", ours[0], "", f"{ours[1][1]:.1f} GB", "under 6 GB", ours[1][1] < 6)

    def fixed(self):
        """The part of the time that no row adds to. The list is just too long to be priced."""
        ours, bare = medians(
            self._plain(MOST_PRICED + 1), process(sys.executable, HERE / "bare.py", self._csv(MILLION)), repeats=15
        )
        against, ratio = f"bare script on 1,000,000: {bare[0]:.3g} s", ours[0] / bare[0]
        print(
            f"| Start-up: `cdr run` on {MOST_PRICED + 1:,} rows | {ours[0]:.3g} s | {against} | {ratio:.2f}× | | |",
            flush=True,
        )

    def job(self):
        portfolios.write_job(portfolios.reinsurance(MILLION), job := self._folder / "job.toml")
        ours, plain = medians(process(*CDR, "run", job), self._plain(MILLION), repeats=9)
        same(headline(ours[1][0]), headline(plain[1][0]))
        at_most("1,000,000 rows through a job with a mapping and rates", ours[0], "plain run", plain[0], 1.3)

    def tables(self):
        file, out = self._csv(MILLION), self._folder / "out.parquet"
        write = process(*CDR, "run", file, "--rules", "eu-2019", "--out", out)
        ours, plain = medians(lambda: out.unlink(missing_ok=True) or write(), self._plain(MILLION), repeats=9)
        same(pl.scan_parquet(out).select(pl.sum("contribution")).collect().item(), headline(plain[1][0]))
        at_most("1,000,000 rows to Parquet", ours[0], "plain run", plain[0], 2)

    def detail(self):
        command = (*CDR, "run", self._csv(100_000), "--rules", "eu-2019")
        works = [process(*command, "--detail", "--format", form, keep=False) for form in ("text", "json")]
        plain, *detailed = medians(process(*command), *works, repeats=3)
        for form, (ours, (_, memory)) in zip(("text", "JSON"), detailed, strict=True):
            at_most(f"`--detail` on 100,000 rows, as {form}", ours, "plain run", plain[0], 5)
            line("Its peak memory", ours, "", f"{memory * 1000:.0f} MB", "at most 600 MB", memory <= 0.6)

    def page(self):
        """Each what-if is one that the server has not seen."""
        shocks = iter(range(1000, 2000))

        def asking(server, rules):
            def work():
                asked = {"rules": rules, "parameter": "type2.ordinary_shock", "value": next(shocks) / 10_000}
                return asked["value"], server.client.get("/what-if", params=asked).text

            return work

        with served(self._folder, JOB) as server:
            found = medians(asking(server, "eu-2019"), asking(server, "eu-2027"), repeats=21)
        for work, rules, (ours, (shock, text)) in zip(
            ("a parameter", "another version too"), ("eu-2019", "eu-2027"), found, strict=True
        ):
            expected = cdr_rules.run(JOB, rules, parameters={"type2.ordinary_shock": shock}).results["scr_def"]
            assert f"{expected:,.0f}" in text
            line(f"A what-if in the page: {work}", ours, "", f"{ours * 1000:.0f} ms", "at most 300 ms", ours <= 0.3)

    def xbrl(self):
        file, plain = self._folder / "assets.xbrl", self._folder / "assets.csv"
        write = "import sys; from tests.returns import write_many_assets; write_many_assets(200_000, *sys.argv[1:])"
        process(sys.executable, "-c", write, file, plain)()
        expected = json.loads(process(*CDR, "run", plain, "--rules", "concentration-eu-2019", "--format", "json")()[0])
        parse = "import os, sys; from lxml import etree; tree = etree.parse(sys.argv[1]); os._exit(0)"
        ours, bare = medians(
            process(*CDR, "run", file, "--rules", "concentration-eu-2019", "--format", "json"),
            process(sys.executable, "-c", parse, file),
            repeats=3,
        )
        same(json.loads(ours[1][0])["results"]["scr_conc"], expected["results"]["scr_conc"])
        at_most("`cdr run`, 200,000 assets from XBRL", ours[0], "bare parse", bare[0], 2)
        line("Its peak memory", ours[0], "", f"{ours[1][1]:.2f} GB", "under 1 GB", ours[1][1] < 1)

    def start(self):
        commands = (
            [*CDR, "run", INSURER, "--rules", "eu-2019"],
            [*CDR, "--help"],
            [sys.executable, "-c", "import numpy, polars, sympy"],
        )
        example, usage, imports = (each[0] for each in medians(*(process(*each) for each in commands), repeats=21))
        at_most("`cdr run` on the example", example, "the imports", imports, 1.5)
        at_most("`cdr --help`", usage, "the imports", imports, 0.3)

    def names(self):
        frame = portfolios.cash(MILLION)
        data = {column: frame[column].to_numpy() for column in ("value", "cqs")}
        ((ours, figure),) = medians(type1(frame))
        for peer, repeats, report, target in (("solvency2", 3, faster, 20), ("solvency2sf", 7, at_most, 2)):
            theirs, their_figure = self._peer(peer, data | {"pd": portfolios.PD_BY_STEP[data["cqs"]]}, repeats)
            same(figure, their_figure)
            report("Type 1, 1,000,000 names from a frame", ours, f"`{peer}`", theirs, target)

    def distinct(self):
        frame = portfolios.cash(10_000, own_pds=True)
        ((ours, figure),) = medians(type1(frame))
        theirs, their_figure = self._peer(
            "solvency2", {column: frame[column].to_numpy() for column in ("value", "pd")}, 3
        )
        same(figure, their_figure)
        faster("10,000 names, each with its own PD", ours, "`solvency2`", theirs, 500)

    def saccr(self):
        frame, data = portfolios.swaps(100_000, 1000)
        ((ours, figure),) = medians(lambda: cdr_rules.run(frame, "saccr-basel-2023").results["ead"])
        theirs, their_figure = self._peer("creditriskengine", data, 7)
        same(figure, their_figure)
        faster("SA-CCR, 100,000 swaps in 1,000 sets", ours, "`creditriskengine`", theirs, 2)

    def repeated(self):
        frame = portfolios.reinsurance(100)
        frame.write_csv(self._folder / "small.csv")
        shocks = iter(np.linspace(0.1, 0.2, 1000).tolist())

        def what_if():
            return cdr_rules.run(frame, "eu-2019", parameters={"type2.ordinary_shock": next(shocks)}).results["scr_def"]

        bare = float(process(sys.executable, HERE / "bare.py", self._folder / "small.csv")()[0])
        for work, (ours, figure) in zip(
            ("A repeated run", "A new what-if"), medians(type1(frame), what_if, repeats=200), strict=True
        ):
            same(figure, bare)
            line(f"{work} of 100 rows", ours, "", f"{ours * 1000:.1f} ms", "about 10 ms", ours < 0.012)

    def linear(self):
        def allocated(frame):
            def work():
                result = cdr_rules.run(frame, "eu-2019")
                same(contributions(result._run).of("single_names").sum(), result.results["scr_def"])
                assert abs(contributions(result._run).remainder) < 1e-9 * result.results["scr_def"]

            return work

        from cdr_rules.analysis.sensitivity.contributions import contributions

        frames = [portfolios.cash(names, own_pds=True) for names in (MILLION // 10, MILLION)]
        for work, timed in (("1,000,000 distinct PDs", type1), ("The same, with contributions", allocated)):
            small, large = medians(*map(timed, frames), repeats=3)
            at_most(work, large[0], "100,000", small[0], 12)

    def explain(self):
        frame, times = portfolios.reinsurance(MILLION), []
        for name in frame["counterparty"][:5]:
            result = cdr_rules.run(frame, "eu-2019")
            start = time.perf_counter()
            assert name in str(result.explain(name=name))
            times.append(time.perf_counter() - start)
        ours = statistics.median(times)
        line("First `explain` of a name, 1,000,000 rows", ours, "", f"{ours:.2f} s", "under 1 s", ours < 1)

    def alternatives(self):
        example, web = ([file, "--rules", "eu-2019"] for file in (INSURER, WEB_CALCULATOR))
        slipped = f"{cdr_rules.run(INSURER, 'eu-2019+half-pair-sum+rm-counted-whole').results['scr_def']:,.2f}"
        works = {
            "`cdr assumptions` on the example": process(*CDR, "assumptions", *example),
            "`cdr reconcile` of the web calculator's figure": process(*CDR, "reconcile", *web, "--to", "1,345,009"),
            "`cdr reconcile` on the example, of two slips": process(*CDR, "reconcile", *example, "--to", slipped),
            # With so few digits it cannot stop early.
            "The same, trying every combination": process(*CDR, "reconcile", *example, "--to", "5.0m"),
        }
        for work, (ours, _) in zip(works, medians(*works.values(), repeats=3), strict=True):
            line(work, ours, "", f"{ours:.1f} s", "a few seconds", ours < 8)

    def distribution(self):
        def timed(frame):
            def work():
                result = cdr_rules.run(frame, "eu-2019")
                found = result.distribution().results
                same(found["sigma"], result.results["sigma"])
                assert found["quantile_high"] - found["quantile_low"] <= 0.005 * found["quantile"]

            return work

        small, large = medians(*(timed(portfolios.cash(names)) for names in (1000, 10_000)), repeats=3)
        line("The loss distribution of 1,000 names", small[0], "", f"{small[0]:.2f} s", "under 2 s", small[0] < 2)
        at_most("That of 10,000 names", large[0], "1,000 names", small[0], 12)

    def shapley(self):
        frame = portfolios.reinsurance(10_000)
        ((ours, found),) = medians(
            lambda: cdr_rules.compare(frame, ["ceiops-2009", "eu-2019"], method="shapley").to_dict(), repeats=3
        )
        same(found["from"] + sum(each["amount"] for each in found["movements"]), type1(frame)())
        line("Shapley, ceiops-2009 to eu-2019, 10,000 rows", ours, "", f"{ours:.1f} s", "a few seconds", ours < 5)

    def workbook(self):
        """The targets are a quarter of 42 s and 1.5 GB, which writing cell by cell took."""
        heading, *rows = INSURER.read_text("utf-8").splitlines()
        repeated = self._folder / "insurer.csv"
        repeated.write_text("\n".join([heading, *rows * (5000 // len(rows))]), "utf-8")
        for work, file in (("reinsurance", self._csv(5000)), ("the example insurer", repeated)):
            command = (*CDR, "report", file, "--rules", "eu-2019", "--out", self._folder / "audit.xlsx")
            ((ours, (_, memory)),) = medians(process(*command), repeats=3)
            line(f"A workbook of 5,000 rows, {work}", ours, "", f"{ours:.1f} s", "at most 10.5 s", ours <= 10.5)
            line("Its peak memory", ours, "", f"{memory * 1000:.0f} MB", "at most 375 MB", memory <= 0.375)


def main():
    known = [name for name in vars(Benchmarks) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(known)}")
    parser.add_argument(
        "--peers", type=Path, default=ROOT / ".venv-peers", help="the peers' environment; made if absent"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"unknown benchmark {unknown.pop()}")
    for package in ("cdr_rules", "plugins"):  # as pip does on installing, and has done for the libraries
        compileall.compile_dir(ROOT / package, quiet=1)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Time | Against | Measured | Target | Met |\n|---|--:|---|--:|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.names or known:
            # Each in a process of its own, since a child's peak memory starts from its parent's.
            measuring = multiprocessing.Process(target=getattr(Benchmarks(Path(folder), arguments.peers), name))
            measuring.start()
            measuring.join()
            if measuring.exitcode:
                sys.exit(f"The benchmark '{name}' failed.")


if __name__ == "__main__":
    main()
