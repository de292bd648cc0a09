"""Build XML in which users' text stays text."""

import re
from xml.etree.ElementTree import Element, tostring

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
