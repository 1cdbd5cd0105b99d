"""What all results share."""

import json
import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypedDict

import numpy as np

from doscount.errors import InputError
from doscount.files import SAVE_SUFFIXES, FileName, check_writable, write_whole
from doscount.results import display

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 3
GENERATED = "dos-cli generate "  # how the name of a generated problem starts


class Header(TypedDict):
    """The fields of `Result`, as arguments for the constructor of any result."""

    method: str
    engines: list[str]
    backend: str
    name: str
    variables: int
    constraints: int
    seed: int
    steps: int
    seconds: float
    warnings: list[str]
    status: str


@dataclass(kw_only=True, eq=False, repr=False)
class Result:
    """The fields and methods that every result has.

    Attributes:
        status: `exact`, `converged`, `unconverged` or `interrupted`.
        engines: the methods and outside programs that the answer came from.
        steps: of all walkers together.
        seconds: of the computation, start-up aside.
        warnings: in plain words; they say why a run is unconverged.
    """

    _TYPE: ClassVar[str]  # the `result` field of the JSON, by which `load` knows the class
    _PLOTS: ClassVar[tuple[str, ...]] = ()  # the kinds that `_draw` knows; the default first

    method: str
    engines: list[str]
    backend: str
    name: str
    variables: int
    constraints: int
    seed: int
    steps: int
    seconds: float
    warnings: list[str]
    status: str

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data: what is infinite or unknown is `None`."""
        common = {field.name: getattr(self, field.name) for field in fields(Result)}
        head = {"format_version": FORMAT_VERSION, "result": self._TYPE}
        data: dict[str, Any] = strict({**head, **common, **self._own_fields()})
        return data

    def to_json(self) -> str:
        """The text that `--json` prints."""
        data = self.to_dict()
        if "diagnostics" not in data:
            return json.dumps(data, allow_nan=False, indent=1)
        # They may be a million numbers, which nobody reads and which take seconds to indent.
        last = json.dumps(data.pop("diagnostics"), allow_nan=False)
        text = json.dumps(data, allow_nan=False, indent=1).removesuffix("\n}")
        return f'{text},\n "diagnostics": {last}\n}}'

    def save(self, path: FileName) -> None:
        """Write `.json`, which `doscount.load` reads back whole, or `.csv`, the main table."""
        as_json = check_writable(path, SAVE_SUFFIXES).suffix.lower() == ".json"
        text = self.to_json() + "\n" if as_json else display.as_csv(strict(self._records()))
        write_whole(path, text.encode("utf-8", "replace"))

    def plot(self, path: FileName | None = None, kind: str | None = None) -> "Figure":
        """Draw the result, and save it if `path` is given (`.png`, `.svg` or `.pdf`)."""
        from doscount.plots.canvas import save

        if not self._PLOTS:
            raise InputError(f"this {self._TYPE} result has nothing to plot")
        if kind is not None and kind not in self._PLOTS:
            raise InputError(f"this result has the plots {', '.join(self._PLOTS)}, not {kind!r}")
        figure = self._draw(kind or self._PLOTS[0])
        if path is not None:
            save(figure, path)
        return figure

    def _write_files(self, out: FileName | None, plot: FileName | None) -> None:
        """Serve `--out` and `--plot`. A failure here must not lose the result, so it only warns."""
        for path, write in ((out, self.save), (plot, self.plot)):
            try:
                if path is not None:
                    write(path)
            except InputError as error:
                self.warnings.append(f"{display.NOT_WRITTEN}{error}")

    def __str__(self) -> str:
        return self._text(self.warnings)

    def _text(self, warnings: list[str]) -> str:
        notes = [("warning", warning) for warning in warnings]
        return display.as_text(self._facts() + self._run_facts() + notes, self._table())

    def __repr__(self) -> str:
        facts = "; ".join(f"{label}: {text}" for label, text in self._facts()[:2])
        return f"<{type(self).__name__} ({self.status}) {facts}>"

    def _repr_html_(self) -> str:
        notes = [("warning", warning) for warning in self.warnings]
        return display.as_html(self._facts() + self._run_facts() + notes, self._table())

    def _title(self, what: str) -> str:
        """For a plot."""
        how = ", ".join(dict.fromkeys((self.method, self.status)))
        name = self.name
        if name.startswith(GENERATED):  # a title says what it is, and not how it was made
            name = name.removeprefix(GENERATED).replace(" --", ", ")
        return f"{what}{' of ' + name if name else ''} ({how})"

    def _run_facts(self) -> list[tuple[str, str]]:
        size = f"{self.variables:,} variables, {self.constraints:,} constraints"
        effort = f"{self.steps:,} steps in {self.seconds:.3g} s, seed {self.seed}"
        others = self.engines and self.method not in self.engines
        method = self.method + (f" ({', '.join(self.engines)})" if others else "")
        return [
            ("status", self.status),
            ("input", f"{self.name}: {size}" if self.name else size),
            ("run", f"{method} on the {self.backend} back end, {effort}"),
        ]

    @classmethod
    def _from_dict(cls, data: dict[str, Any]) -> Self:
        data = {"engines": [data["method"]], **data}  # format 1 had none
        common = {field.name: data[field.name] for field in fields(Result)}
        return cls(**common, **cls._parse(data))

    # What each kind of result supplies

    def _own_fields(self) -> dict[str, Any]:
        """Its part of the JSON."""
        raise NotImplementedError

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        """The inverse of `_own_fields`, as arguments of the constructor."""
        raise NotImplementedError

    def _records(self) -> list[dict[str, Any]]:
        """The rows of the CSV."""
        raise NotImplementedError

    def _facts(self) -> list[tuple[str, str]]:
        """The answer for people, as (label, text)."""
        raise NotImplementedError

    def _table(self) -> list[list[str]]:
        """A table for people, headings first."""
        return []

    def _draw(self, kind: str) -> "Figure":
        raise NotImplementedError


def strict(value: Any) -> Any:
    """Plain Python data, with `None` for NaN and the infinities."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def column(records: list[dict[str, Any]], name: str, unknown: float = math.nan) -> Any:
    """One field of saved records as an array, with `unknown` where `strict` wrote `None`."""
    values = [unknown if record[name] is None else float(record[name]) for record in records]
    return np.array(values, dtype=float)
