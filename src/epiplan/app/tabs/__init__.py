"""The page's tabs. Each has a `layout` and a `serve`, and turns its controls into a question for the library.

A new tab takes its place and label in `wording.TABS`, and its `layout` and `serve` are called in `page.py`.
"""
