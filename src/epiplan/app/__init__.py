"""The web app: controls in, the library's results out. `epiplan app` serves it."""
