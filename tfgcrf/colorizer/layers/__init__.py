"""Edits that stay where they are put: hints and strokes with an outline or a reach.

Each becomes a layer, which lies over the colors that the other edits give. Start at `confiner`.
"""
