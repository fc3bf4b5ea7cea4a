"""Files of earlier format versions, brought up to the present one as they are read."""

import json
from collections.abc import Hashable
from typing import Any

import xarray as xr

from baranov.engine.notes import SIMULATED_NOTE, failure, to_json, warning


def to_version_2(attributes: dict[Hashable, Any], tables: dict[str, xr.Dataset]) -> None:
    """Version 1 had no levels, so notes on the result stay in sight. It kept only a fit's covariance."""
    on_inputs, found = json.loads(attributes["input_notes"]), json.loads(attributes["notes"])
    failures = [note for note in found if note.startswith("Not converged.")]
    levelled = [n if n in on_inputs else (failure if n in failures else warning)(n) for n in found]
    attributes |= {"input_notes": to_json(on_inputs), "notes": to_json(levelled)}
    if (record := tables.get("covariance")) is None:
        return
    record["estimate"] = "row", tables["parameters"]["estimate"].sel(name=record["row"]).to_numpy()
    if attributes["model"] == "projection":  # only a food web's had a covariance
        tables["details"].attrs["of"] = "multispecies"
    else:
        own = (note for note in levelled if note not in (*on_inputs, *failures, SIMULATED_NOTE))
        record.update({key: attributes[key] for key in ("objective", "convergence")})
        record["notes"] = to_json(own)
