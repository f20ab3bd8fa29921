"""The model: blocks that turn a scenario into a flow system, and the equations that read it."""

from epiplan.model.assemble import flow_system
from epiplan.model.system import Column, FlowSystem, Row, Structure

__all__ = ["Column", "FlowSystem", "Row", "Structure", "flow_system"]
