"""XML as Gazebo's own parser takes it, which forgives more than the standard does."""

from __future__ import annotations

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from tmirs_ros.files.text import read_text
from tmirs_ros.files.worlds.limits import check_file
from tmirs_ros.model.errors import InputError

LINE = "_line"  # the attribute that holds an element's line number

# Comments may hold "--", and may come before the declaration.
_IGNORED = re.compile(r"<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)", re.S)
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\w+);)")


def read_xml(path: Path, max_bytes: int, *root_tags: str) -> Element:
    """Without namespaces, whose prefixes SDF files seldom declare. No entity is expanded."""
    check_file(path, max_bytes)
    text = _IGNORED.sub(lambda match: "\n" * match[0].count("\n"), read_text(path, max_bytes))
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, given: builder.start(
        tag, {**given, LINE: str(parser.CurrentLineNumber)}
    )
    parser.EndElementHandler, parser.CharacterDataHandler = builder.end, builder.data
    try:
        parser.Parse(_BARE_AMPERSAND.sub("&amp;", text), True)
    except expat.ExpatError as error:
        cut = "; is the file cut short?" if error.lineno >= text.rstrip().count("\n") + 1 > 1 else ""
        raise InputError(
            f"line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}{cut}"
        ) from None
    root = builder.close()
    if root.tag not in root_tags:
        raise InputError(f"expected <{root_tags[0]}> as the outermost element, got <{root.tag}>")
    return root
