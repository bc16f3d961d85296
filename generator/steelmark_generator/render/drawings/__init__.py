"""The pictures that end a solution: model drawings, sketches and force diagrams."""
