"""Terms as Hy models, for macros and adaptors to take apart, and their results as terms again."""

from hy.models import Object

from xfrm.errors import Origin
from xfrm.plan.reading import from_model, to_model
from xfrm.plan.terms import Form, Term

_MAX_MODELS = 5000


class Models:
    """Converts forms to Hy models and back, so that a form that a macro passes on stays itself.

    If `reusing`, forms that read the same share one model, and come back as the first of them.
    """

    def __init__(self, reusing: bool = False) -> None:
        self._ready: dict[Form, Object] | None = {} if reusing else None
        self._forms: dict[int, Form] = {}  # by the identity of the model
        self._made: list[tuple[Object, Form]] = []

    def model(self, form: Form, origin: Origin) -> Object:
        """The form as a Hy model. If it has no origin of its own, it is placed at `origin`."""
        if self._ready is not None and len(self._made) > _MAX_MODELS:
            self._ready, self._forms, self._made = {}, {}, []
        known = len(self._made)
        model = to_model(form, origin, self._made, self._ready)
        for part, term in self._made[known:]:
            self._forms[id(part)] = term
            if self._ready is not None:
                self._ready[term] = part
        return model

    def term(self, model: object, origin: Origin) -> Term:
        """A macro's output as a term. Forms that are new in it are placed at `origin`."""
        return from_model(model, origin, self._forms)
