"""The generated files of an FMU, from the templates in fmu/templates."""

import functools
import math
import string

import jinja2

from wecfmi.locations import bundled

_PLAIN = frozenset((string.ascii_letters + string.digits + " _.,:;()[]<>=+-'").encode())


def c_string(text: str) -> str:
    """A literal in which nothing can end the string, start a comment or form a trigraph."""
    data = text.replace("\0", " ").encode(errors="replace")
    return '"' + "".join(chr(byte) if byte in _PLAIN else f"\\{byte:03o}" for byte in data) + '"'


def c_comment(text: str) -> str:
    """One line of ASCII in which nothing can end a comment, start one or form a trigraph."""
    plain = "".join(sign if ord(sign) in _PLAIN or sign == "/" else " " for sign in text)
    return " ".join(plain.split())


def c_number(value: float) -> str:
    """A literal with exactly this value."""
    if math.isnan(value):
        return "NAN"
    return repr(float(value)).replace("inf", "INFINITY")


def render(name: str, /, **values: object) -> str:
    return _environment().get_template(f"{name}.j2").render(values)


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("fmu") / "templates"),
        autoescape=jinja2.select_autoescape(["html.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(c_string=c_string, c_comment=c_comment, c_number=c_number)
    return environment
