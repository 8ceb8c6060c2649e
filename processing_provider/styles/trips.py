"""The style of fitted trips."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from .behaviour import map_tip
from .symbols import BLUE, DARK, GREY, RED, bands, draw_by_rules, line


def trips(layer: QgsVectorLayer) -> None:
    slower, near, quicker = (
        f""""status" = 'ok' AND {b}""" for b in bands('"error_pct"', (-20, 20))
    )
    rules = (
        ("Predicted within 20%", near, line(GREY, 0.4)),
        ("Slower than predicted", slower, line(RED, 0.6, level=1)),
        ("Quicker than predicted", quicker, line(BLUE, 0.6, level=1)),
        ("Outlier", "ELSE", line(DARK, 0.6, dashed=True, level=2)),
    )
    draw_by_rules(layer, rules)
    map_tip(layer, "trip status method km obs_min model_min cv_min p90_min error_pct")


STYLES = {"trips": trips}
