"""When to lock down, for how long, at what cost, and what if the model is wrong.

The names listed in `__init__.pyi`, and those of `epiplan.theory`, are the whole public interface. Each is imported
when first used, so importing epiplan costs nothing and does nothing.
"""

from lazy_loader import attach_stub as _attach_stub

__version__ = "1.0.0"
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
