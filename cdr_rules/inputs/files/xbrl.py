"""Streams the facts of an XBRL instance. It loads no taxonomy, DTD or entity, and never uses the network."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import polars as pl
from lxml import etree

from cdr_rules.classes import frozen
from cdr_rules.declarations.filings import Taxonomy
from cdr_rules.inputs.findings import quoted
from cdr_rules.messages import Fault, InputError, Place

_INSTANCE, _DIMENSIONS = "{http://www.xbrl.org/2003/instance}", "{http://xbrl.org/2006/xbrldi}"
_ROOT, _CONTEXT, _UNIT, _MEASURE = (_INSTANCE + name for name in ("xbrl", "context", "unit", "measure"))
_ENTITY, _INSTANT, _END = (_INSTANCE + name for name in ("identifier", "instant", "endDate"))
_EXPLICIT, _TYPED = _DIMENSIONS + "explicitMember", _DIMENSIONS + "typedMember"
_SCHEMA, _ADDRESS = "{http://www.xbrl.org/2003/linkbase}schemaRef", "{http://www.w3.org/1999/xlink}href"
_MOST_BYTES_OF_AN_ELEMENT = 50_000_000
_BATCH = 100_000


@frozen(eq=False)
class Instance:
    """Names have the taxonomy's prefixes, whichever the file uses. Contexts are numbered from 0.

    facts: by metric, `context`, `value` and `unit`. contexts: `entity` and `date`.
    members: `context`, `dimension` and `member`, explicit or typed. filed: each template that the instance names.
    """

    facts: Mapping[str, pl.DataFrame]
    contexts: pl.DataFrame
    members: pl.DataFrame
    units: Mapping[str, str]
    schema: str
    filed: Mapping[str, bool]


def read_instance(chunks: Iterable[bytes], name: str, taxonomy: Taxonomy, metrics: Collection[str]) -> Instance:
    """Keeps only the facts of these metrics. Each element is dropped as soon as it is read."""
    reader = _Reader(name, taxonomy, metrics)
    parser = etree.XMLPullParser(
        events=("start", "start-ns"),
        tag=_ROOT,
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        collect_ids=False,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
    )
    unread = 0
    try:
        for chunk in chunks:
            parser.feed(chunk)
            unread = 0 if reader.read(parser.read_events(), is_whole=False) else unread + len(chunk)
            if unread > _MOST_BYTES_OF_AN_ELEMENT:
                raise reader.refusal(f"has an element of more than {_MOST_BYTES_OF_AN_ELEMENT:,} bytes.")
        parser.close()
    except etree.XMLSyntaxError as error:
        raise reader.refusal(f"is not well-formed XML, and may be cut short: {error.msg}.") from None
    reader.read(parser.read_events(), is_whole=True)
    return reader.instance()


class _Reader:
    def __init__(self, name: str, taxonomy: Taxonomy, metrics: Collection[str]) -> None:
        self.name, self.taxonomy = name, taxonomy
        self.prefixes = {namespace: prefix for prefix, namespace in taxonomy.namespaces.items()}
        self.metrics = {self._tag(metric): metric for metric in metrics}
        self.amounts = {tag for tag, metric in self.metrics.items() if re.fullmatch(taxonomy.amounts, metric)}
        self.named = {tag for tag, metric in self.metrics.items() if re.fullmatch(taxonomy.members, metric)}
        self.root: Any = None
        self.is_redeclared = False  # until a prefix is declared below the root, the root's own will do, and are quicker
        self.facts = _Batches(metric=pl.Enum(list(self.metrics)), id=pl.String, value=pl.String, unit=pl.Categorical)
        self.contexts = _Batches(id=pl.String, entity=pl.Categorical, date=pl.Categorical)
        self.members = _Batches(context=pl.UInt32, dimension=pl.String, member=pl.String, typed=pl.String)
        self.count = 0  # of contexts
        self.units: dict[str, str] = {}
        self.filed: dict[str, bool] = {}
        self.schema = ""

    def refusal(self, cause: str) -> InputError:
        return InputError(Fault(cause, Place(self.name)))

    def read(self, events: Iterable[tuple[str, Any]], is_whole: bool) -> bool:
        """Takes the elements that are complete, and says whether there were any."""
        for event, element in events:
            if event == "start" and self.root is None:
                self._begin(element)
            elif self.root is not None:
                self.is_redeclared = True
        root = self.root
        if root is None or (not is_whole and len(root) < 2):
            return False
        last = None if is_whole else root[-1]
        self._read_contexts(last)
        self._read_facts(last)
        self._read_head(last)
        del root[:-1]
        return True

    def instance(self) -> Instance:
        if self.root is None:
            raise self.refusal("is XML, but no XBRL instance.")
        contexts, members, facts = self.contexts.frame(), self.members.frame(), self.facts.frame()
        if len(twice := contexts.filter(pl.col("id").is_duplicated())):
            raise self.refusal(f"has two contexts with the id {quoted(twice['id'][0] or '')}.")
        facts = facts.join(contexts.select("id").with_row_index("context"), on="id", how="left")
        if len(lost := facts.filter(pl.col("context").is_null())):
            metric, name = self.metrics[lost["metric"][0]], quoted(lost["id"][0] or "")
            raise self.refusal(f"has a fact {metric} whose context {name} is missing.")
        facts = facts.select("metric", "context", pl.col("value").str.strip_chars(), "unit")
        found = facts.filter(pl.col("value") != "").partition_by("metric", as_dict=True)  # a nil fact is no fact
        by_metric = {}
        for tag, metric in self.metrics.items():
            own = found.get((tag,), facts.clear())
            by_metric[metric] = own.with_columns(self._renamed(own["value"])) if tag in self.named else own
        explicit, typed = self._renamed(members["member"]), members["typed"].str.strip_chars()
        members = members.select(
            "context", self._renamed(members["dimension"]), explicit.fill_null(typed).fill_null("")
        )
        return Instance(by_metric, contexts.drop("id"), members, self.units, self.schema, self.filed)

    def _begin(self, root: Any) -> None:
        if root.getparent() is not None:
            raise self.refusal("is XML, but no XBRL instance.")
        if root.getroottree().docinfo.doctype:
            raise self.refusal("has a document type declaration, which an XBRL instance may not have. Remove it.")
        self.root = root

    def _read_head(self, last: Any) -> None:
        indicator = self._tag(self.taxonomy.indicator)
        namespace = indicator.partition("}")[0] + "}"
        heads = (each for each in self.root.iterchildren(_UNIT, _SCHEMA, namespace + "*") if each is not last)
        for element in (each for head in heads for each in head.iter(_UNIT, _SCHEMA, indicator)):
            if element.tag == _SCHEMA:
                self.schema = element.get(_ADDRESS, "")
            elif element.tag == _UNIT:
                self.units[element.get("id")] = element.findtext(_MEASURE, "").strip().rpartition(":")[2]
            else:
                filed = element.get(namespace + "filed", "true")
                self.filed[(element.text or "").strip()] = filed.strip() not in ("false", "0")

    def _read_contexts(self, last: Any) -> None:
        """These two loops run millions of times, so they are flat. lxml finds an attribute sooner by its bytes."""
        members, contexts, number = self.members.cells, self.contexts.cells, self.count - 1
        for each in self.root.iter(_CONTEXT, _ENTITY, _INSTANT, _END, _EXPLICIT, _TYPED):
            if (tag := each.tag) == _CONTEXT:
                if each is last:
                    break
                contexts += each.get(b"id"), None, None
                number += 1
            elif tag in (_TYPED, _EXPLICIT) and contexts:
                dimension, member = each.get(b"dimension"), each.text if tag == _EXPLICIT else None
                if self.is_redeclared:
                    dimension, member = _expanded(dimension, each.nsmap), _expanded(member, each.nsmap)
                members += number, dimension, member, each[0].text if len(each) else None
            elif contexts:
                contexts[-2 if tag == _ENTITY else -1] = each.text
        self.count = number + 1
        self.members.pack(_BATCH)
        self.contexts.pack(_BATCH)

    def _read_facts(self, last: Any) -> None:
        facts, amounts, is_redeclared = self.facts.cells, self.amounts, self.is_redeclared
        for each in self.root.iterchildren(*self.metrics):
            if each is not last:
                tag, value = each.tag, each.text
                if is_redeclared and tag in self.named:
                    value = _expanded(value, each.nsmap)
                facts += tag, each.get(b"contextRef"), value, each.get(b"unitRef") if tag in amounts else None
        self.facts.pack(_BATCH)

    def _tag(self, name: str) -> str:
        prefix, _, local = name.partition(":")
        return f"{{{self.taxonomy.namespaces.get(prefix)}}}{local}"

    def _renamed(self, names: pl.Series) -> pl.Series:
        renamed = {}
        for name in names.drop_nulls().unique():
            namespace, _, local = (_expanded(name, self.root.nsmap) or "")[1:].rpartition("}")
            renamed[name] = (
                f"{self.prefixes[namespace]}:{local}" if namespace in self.prefixes else f"{namespace}#{local}"
            )
        return names.replace(renamed)


def _expanded(name: str | None, namespaces: Mapping[str | None, str]) -> str | None:
    if not name or not (name := name.strip()) or name.startswith("{"):
        return name
    prefix, _, local = name.rpartition(":")
    return f"{{{namespaces.get(prefix or None, 'undeclared prefix ' + prefix)}}}{local}"


class _Batches:
    """Rows on their way into a frame, where they take far less room. `cells` has them one after another."""

    def __init__(self, **schema: Any) -> None:
        self.schema = schema
        self.cells: list[Any] = []
        self._frames = [pl.DataFrame(schema=schema)]

    def pack(self, least: int) -> None:
        if len(self.cells) >= least:
            columns = (self.cells[at :: len(self.schema)] for at in range(len(self.schema)))
            self._frames.append(pl.DataFrame(dict(zip(self.schema, columns, strict=True)), self.schema))
            self.cells.clear()

    def frame(self) -> pl.DataFrame:
        self.pack(1)
        frames, self._frames = self._frames, []
        return pl.concat(frames)
