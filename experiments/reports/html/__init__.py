"""Self-contained HTML pages. Each is a Jinja template that extends base.html and includes its CSS and JS."""

from functools import cache
from pathlib import Path

import jinja2


def render(template: str, **values: object) -> str:
    """Fill in a template of this folder. Values are escaped; hand data to a script with `| tojson`."""
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
