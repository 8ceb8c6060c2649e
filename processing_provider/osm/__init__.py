"""An OpenStreetMap file as the roads, nodes, turns, bases and hospitals that routing takes."""
