"""From bytes to a grid of cells. Nothing here knows what a cell means.

`opening` recognises the format and hands over to `text`, `workbooks`, `archives` or `frames`. Each
gives a `sheet.Sheet`, which `area` can crop, within `limits`.
"""
