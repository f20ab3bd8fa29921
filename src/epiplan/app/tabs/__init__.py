"""The page's tabs. Each has a `layout` and a `serve`, and turns its controls into a question for the library."""
