"""The style of routes chosen with and without traffic."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from .behaviour import animate, map_tip
from .symbols import BLUE, RED, YELLOW, arrow_line, draw_by_rules, line


def compared(layer: QgsVectorLayer) -> None:
    # The traditional route is a wide band beneath, so that it shows where both agree too.
    best = """"method" = 'model' AND "rank" = 1 AND "leg" ="""
    rules = (
        ("Model, response", f"{best} 'response'", arrow_line(RED, 0.7, 4)),
        ("Model, transport", f"{best} 'transport'", arrow_line(BLUE, 0.7, 2)),
        ("Model, backup", '"rank" > 1', line(RED, 0.4, dashed=True, level=1)),
        ("Traditional", """"method" = 'traditional'""", line(YELLOW, 2.2)),
    )
    draw_by_rules(layer, rules)
    map_tip(layer, "incident method leg base hospital minutes km kmh delay_min node_min")
    animate(layer, "depart", "arrive")


STYLES = {"compared": compared}
