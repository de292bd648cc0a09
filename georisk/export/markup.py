"""Build XML and HTML in which users' text stays text."""

import re
from typing import Any
from xml.etree.ElementTree import Element, tostring

import jinja2

from georisk.export import palette
from georisk.version import __version__

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def tag(name: str, /, *content: Element | str, **attributes: object) -> Element:
    element = Element(name, {key: str(value) for key, value in attributes.items()})
    for part in content:
        if isinstance(part, str):
            element.text = part
        else:
            element.append(part)
    return element


def as_text(root: Element) -> str:
    return _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))


def render(template: str, **content: Any) -> str:
    """Fill a template, named by its path in the package. Every value is escaped."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("georisk", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"palette": palette, "version": __version__}
    return _NOT_XML.sub("\ufffd", templates.get_template(template).render(content))
