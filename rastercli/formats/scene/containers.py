"""Rules for lists and mappings. A bad entry is reported and left out, and the rest is read."""

from collections.abc import Callable, Mapping
from dataclasses import field
from typing import Any, NamedTuple

from rastercli.core import limits
from rastercli.core.classes import dataclass
from rastercli.core.errors import RasterError, nearest
from rastercli.formats.scene import conflicts
from rastercli.formats.scene.reading import (
    At,
    Definitions,
    Reported,
    Rule,
    Schema,
    describe,
    is_list,
)
from rastercli.formats.scene.scalars import Switch
from rastercli.formats.scene.yaml_text import DECIMAL_COMMA, too_deep

_INLINE_DEFAULTS = (bool, int, float, str)


class Field(NamedTuple):
    rule: Rule
    description: str
    # Where leaving a key out means "none" or "choose for me", null says the same.
    nullable: bool = False
    default: Any = None  # for the schema, where the model's own is not as it is written


def optional(rule: Rule, description: str) -> Field:
    return Field(rule, description, nullable=True)


@dataclass(eq=False)
class Record(Rule):
    """A mapping with known keys, read into `model`."""

    name: str
    model: Any
    fields: dict[str, Field]
    required: tuple[str, ...] = ()
    # Checks what concerns several keys, and makes the model from the keys that were given.
    build: Callable[[dict[str, Any], At, Mapping[str, Any]], Any] | None = None
    conflicting: conflicts.Pairs = frozenset()
    shorthand: str | None = None  # the key whose value may stand for the whole mapping
    other_names: dict[str, str] = field(default_factory=dict)  # what other programs call a key
    shared: bool = False  # worth reading only once where aliases repeat it
    extra_schema: Schema = field(default_factory=dict)  # for what `build` checks

    def read(self, value: Any, at: At) -> Any:
        if not self.shared:
            return self._read(value, at)
        shared, key = at.reading.shared, (id(self), id(value))
        if key not in shared:
            try:
                shared[key] = value, self._read(value, at)
            except Reported:
                shared[key] = value, None
        if (result := shared[key][1]) is None:
            raise Reported
        return result

    def _read(self, value: Any, at: At) -> Any:
        if isinstance(value, Mapping):
            values, sound = self.read_keys(value, at)
        elif self.shorthand and not isinstance(value, list | tuple):
            values, sound = {self.shorthand: self.fields[self.shorthand].rule.read(value, at)}, True
        else:
            raise at.mismatch(f"a mapping with keys such as {self.some_keys()}", value)
        try:
            for key in self.required:
                if key not in values:
                    raise at.error(f"'{key}' is missing; add it")
            return self.build(values, at, value) if self.build else self.model(**values)
        except RasterError as error:
            if sound:
                raise
            raise Reported from error  # it only follows from the key that was left out

    def read_keys(self, mapping: Mapping[str, Any], at: At) -> tuple[dict[str, Any], bool]:
        """The good keys' values, and whether all were good."""
        if at.depth >= limits.SCENE_DEPTH:
            raise too_deep(at.where)
        values, sound = {}, True
        for key, value in mapping.items():
            here = at.child(mapping, key)
            try:
                if (entry := self.fields.get(key)) is None:
                    raise self._unknown(key, at, here)
                if value is not None or not entry.nullable:
                    values[key] = entry.rule.read(value, here)
            except (RasterError, Reported) as error:
                at.reading.report(error)
                sound = False
        while self.conflicting and (clash := conflicts.clash(self.conflicting, values)):
            first, second = clash
            here = at.child(mapping, second)
            at.reading.report(here.error(f"conflicts with '{first}'; keep one of them"))
            del values[second]
        return values, sound

    def some_keys(self) -> str:
        return ", ".join(list(self.fields)[:3])

    def _unknown(self, key: Any, at: At, here: At) -> RasterError:
        text = str(key)
        if text[:1].isdigit():
            remedy = DECIMAL_COMMA
        elif ":" in text or "=" in text:
            remedy = "write KEY: VALUE, with a space after the colon"
        elif text.lower() in self.other_names:
            remedy = f"did you mean '{self.other_names[text.lower()]}'?"
        else:
            remedy = nearest(text, self.fields)
        inside = f" in {at.path}" if at.path else ""
        return RasterError(f"unknown key {describe(text)}{inside}; {remedy}", here.where)

    def schema(self, definitions: Definitions) -> Schema:
        if self.name not in definitions:
            definitions[self.name] = {}  # objects hold objects
            definitions[self.name] = self.mapping_schema(definitions)
        reference = {"$ref": f"#/$defs/{self.name}"}
        if self.shorthand:
            return {"anyOf": [self.fields[self.shorthand].rule.schema(definitions), reference]}
        return reference

    def mapping_schema(self, definitions: Definitions) -> Schema:
        schema: Schema = {
            "type": "object",
            "properties": {key: self._key_schema(key, definitions) for key in self.fields},
            "additionalProperties": False,
        }
        if self.required:
            schema["required"] = list(self.required)
        if self.conflicting:
            schema["not"] = {
                "anyOf": [gives(*two) for two in sorted(map(sorted, self.conflicting))]
            }
        return schema | self.extra_schema

    def _key_schema(self, key: str, definitions: Definitions) -> Schema:
        entry = self.fields[key]
        schema = entry.rule.schema(definitions)
        if entry.nullable:
            schema = {"anyOf": [*schema.get("anyOf", [schema]), {"type": "null"}]}
        default = self.default(key)
        shown = {} if default is None else {"default": default}
        return {"description": entry.description, **shown, **schema}

    def default(self, key: str) -> Any:
        """A key's default as it would be written, or None if it has none to show."""
        if self.fields[key].default is not None:
            return self.fields[key].default
        default = getattr(self.model, key, None)  # a data class's
        if names := getattr(self.model, "__struct_fields__", None):
            defaults = self.model.__struct_defaults__
            default = dict(zip(reversed(names), reversed(defaults), strict=False)).get(key)
        if isinstance(default, tuple):
            return list(default) or None
        return default if isinstance(default, _INLINE_DEFAULTS) else None


def gives(*keys: str) -> Schema:
    """The schema of a mapping in which all of the keys say something."""
    return {
        "required": list(keys),
        "properties": {k: {"not": {"enum": [None, False]}} for k in keys},
    }


@dataclass(frozen=True)
class ListOf(Rule):
    item: Rule

    def read(self, value: Any, at: At) -> tuple[Any, ...]:
        if not is_list(value):
            raise at.mismatch("a list", value, "start each entry with '- ', or put them in [ ]")
        items = []
        for index, item in enumerate(value):
            try:
                items.append(self.item.read(item, at.child(value, index)))
            except (RasterError, Reported) as error:
                at.reading.report(error)
        if len(value) and not items:
            raise Reported
        return tuple(items)

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": "array", "items": self.item.schema(definitions)}


@dataclass(frozen=True)
class MappingOr(Rule):
    """One rule for a mapping and another for anything else."""

    mapping: Rule
    other: Rule

    def read(self, value: Any, at: At) -> Any:
        return (self.mapping if isinstance(value, Mapping) else self.other).read(value, at)

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [self.other.schema(definitions), self.mapping.schema(definitions)]}


@dataclass(frozen=True)
class SwitchOr(Rule):
    """True for a record's defaults, false for none, or the record's own keys."""

    record: Record

    def read(self, value: Any, at: At) -> Any:
        if isinstance(value, Mapping):
            return self.record.read(value, at)
        try:
            return self.record.model() if Switch().read(value, at) else None
        except RasterError:
            raise at.mismatch(
                f"true, false, or keys such as {self.record.some_keys()}", value
            ) from None

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [Switch().schema(definitions), self.record.schema(definitions)]}
