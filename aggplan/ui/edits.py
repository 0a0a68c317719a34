"""The planner's inputs to a draft: fixes and what-ifs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, Self

from aggplan import SavedDraft
from aggplan.common.keys import join_key, split_assignment, split_key, without_month
from aggplan.common.months import label


@dataclass(frozen=True)
class Edits:
    """All fields except `replaced` are keyword arguments of `aggplan.draft`."""

    fixes: dict[str, float] = field(default_factory=dict)
    release: tuple[str, ...] = ()  # keys of earlier approved fixes to drop
    overrides: dict[str, str] = field(default_factory=dict)
    scale_demand: float = 1.0
    inventory: dict[str, float] = field(default_factory=dict)
    rate: float | None = None
    crew_rates: dict[str, float] = field(default_factory=dict)
    horizon: int | None = None
    ending: str | None = None
    hedge: bool | None = None
    accept_shortfall: bool = False
    # The plant file's value for each overridden key, at the time of the override.
    replaced: dict[str, str] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, saved: SavedDraft | None) -> Self:
        if saved is None:
            return cls()
        options: dict[str, Any] = saved.options | {"release": tuple(saved.options["release"])}
        return cls(**options, replaced=saved.replaced)

    @property
    def options(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self) if one.compare}

    def fixing(self, values: Mapping[str, float]) -> Self:
        kept = {key: value for key, value in self.fixes.items() if key not in values}
        released = tuple(key for key in self.release if key not in values)
        return replace(self, fixes=kept | dict(values), release=released)

    def freeing(self, keys: Iterable[str], approved: Iterable[str] = ()) -> Self:
        """Remove the fixes with these keys, and release any that were `approved` earlier."""
        gone = set(keys)
        fixes = {key: value for key, value in self.fixes.items() if key not in gone}
        release = dict.fromkeys([*self.release, *sorted(gone.intersection(approved))])
        return replace(self, fixes=fixes, release=tuple(release))

    def trying(self, values: Mapping[str, str], filed: Mapping[str, str]) -> Self:
        """Add overrides. Drop any that equals the plant file's value, which is in `filed`."""
        kept = {k: v for k, v in self.overrides.items() if without_month(k) not in values}
        overrides = kept | {key: text for key, text in values.items() if text != filed.get(key)}
        replaced = {k: v for k, v in {**filed, **self.replaced}.items() if k in overrides}
        return replace(self, overrides=overrides, replaced=replaced)

    def not_trying(self, keys: Iterable[str]) -> Self:
        gone = set(keys)
        return replace(
            self,
            overrides={key: text for key, text in self.overrides.items() if key not in gone},
            replaced={key: text for key, text in self.replaced.items() if key not in gone},
        )

    def with_remedy(self, options: Sequence[str], approved: Iterable[str] = ()) -> Self:
        """Apply an (option, value) pair that a refusal or a binding limit offers as a remedy."""
        option, text = options
        key, _, value = text.rpartition("=")
        match option:
            case "--fix":
                return self.fixing({key: float(value)})
            case "--release":
                return self.freeing([text], approved if text in self.fixes else [text])
            case "--scale-demand":
                return replace(self, scale_demand=self.scale_demand * float(text))
            case "--inventory":
                return replace(self, inventory={**self.inventory, key or "all": float(value)})
            case "--ending":
                return replace(self, ending=text)
        key, value = split_assignment(text) or (text, "")
        return self.trying({key: value}, {})

    def carried_to(self, month: date) -> "Edits":
        """Return the edits that still apply once `month` becomes the month being planned."""

        def is_ahead(key: str) -> bool:
            return key.rpartition(".")[2] >= label(month)

        return Edits(
            fixes={key: value for key, value in self.fixes.items() if is_ahead(key)},
            overrides=self.overrides,
            scale_demand=self.scale_demand,
            replaced=self.replaced,
        )

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Return the edits with families renamed. `names` maps old names to new ones."""

        def of_a_fix(key: str) -> str:
            kind, _, rest = key.partition(".")
            old = next((name for name in names if rest.startswith(f"{name}.")), None)
            is_of_a_family = old and kind in ("demand", "made", "bought", "order")
            return f"{kind}.{names[old]}{rest[len(old) :]}" if old and is_of_a_family else key

        def of_the_plant(key: str) -> str:
            table, *rest = split_key(key)
            is_renamed = table == "family" and rest and rest[0] in names
            return join_key(table, names[rest[0]], *rest[1:]) if is_renamed else key

        return replace(
            self,
            fixes={of_a_fix(key): value for key, value in self.fixes.items()},
            release=tuple(map(of_a_fix, self.release)),
            overrides={of_the_plant(key): text for key, text in self.overrides.items()},
            replaced={of_the_plant(key): text for key, text in self.replaced.items()},
            inventory={names.get(name, name): units for name, units in self.inventory.items()},
        )
