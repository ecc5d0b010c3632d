"""Programs that made a shipped file or a page's figures once. They are not in the wheel.

Run them in a checkout, as `python -m recipes.NAME --help`. Each writes only where it is told to.
"""
