"""The closed forms are exact, so the two sides differ only in how they are rounded."""

from .inner_closed_form import ClosedForm

METHOD = ClosedForm
