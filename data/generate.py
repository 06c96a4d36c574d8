"""Write the synthetic sample layers into this folder: `python -m data.generate`."""

import datetime as dt
import json
from pathlib import Path

from vrpwdn_core.imports.sites.sample import generate_sample, layer_path
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.streets.demo import demo_streets

LABEL = "Synthetic sample sites on made-up streets. None of them is real."


def feature(site: Site, today: dt.date) -> str:
    fields = {
        "id": site.id,
        "kind": site.kind,
        "service_minutes": round(site.service_minutes),
        "key_center": site.key_center or None,
        "address": site.address or None,
        "every_days": site.every_days,
        "days_since_sampled": site.last_sampled and (today - site.last_sampled).days,
    }
    record = {
        "type": "Feature",
        "properties": {name: value for name, value in fields.items() if value is not None},
        "geometry": {"type": "Point", "coordinates": [site.lon, site.lat]},
    }
    return json.dumps(record, separators=(",", ":"))


def write_layers(folder: Path) -> None:
    today = dt.date.today()
    sites = generate_sample(demo_streets().lines, today=today)
    head = f'{{"type":"FeatureCollection","synthetic":true,"description":"{LABEL}","features":['
    for kind in Kind:
        features = ",\n".join(feature(site, today) for site in sites if site.kind is kind)
        text = f"{head}\n{features}\n]}}\n"
        layer_path(folder, kind).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write_layers(Path(__file__).parent)
