"""XMP packets: reading them as programs and people save them, editing, and writing."""

import copy
import re
from collections.abc import Callable, Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from tfgcrf.imaging.metadata.embedded import decode_text
from tfgcrf.imaging.metadata.previews import without_pictures

MAX_BYTES = 2**25
_MOST_LEVELS = 100  # of nesting; real packets have about ten
_ADOBE = "http://ns.adobe.com/"
_NAMESPACES = {
    "xml": "http://www.w3.org/XML/1998/namespace",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "xmp": f"{_ADOBE}xap/1.0/",
    "xmpMM": f"{_ADOBE}xap/1.0/mm/",
    "xmpNote": f"{_ADOBE}xmp/note/",
    "photoshop": f"{_ADOBE}photoshop/1.0/",
    "tiff": f"{_ADOBE}tiff/1.0/",
    "exif": f"{_ADOBE}exif/1.0/",
    "Iptc4xmpCore": "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/",
    "Iptc4xmpExt": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
    "tfgcrf": "urn:tfgcrf:xmp:1:",
}
_CONTAINERS = {
    **dict.fromkeys(("dc:title", "dc:description", "dc:rights", "exif:UserComment"), "rdf:Alt"),
    **dict.fromkeys(("dc:subject", "Iptc4xmpCore:SubjectCode", "tfgcrf:OtherText"), "rdf:Bag"),
    "photoshop:SupplementalCategories": "rdf:Bag",
    "dc:creator": "rdf:Seq",
}
# For PNG's keywords, under which other formats' plain texts are kept too.
TEXT_PROPERTIES = {
    "title": "dc:title",
    "author": "dc:creator",
    "description": "dc:description",
    "copyright": "dc:rights",
    "comment": "exif:UserComment",
    "keywords": "dc:subject",
    "software": "xmp:CreatorTool",
}
# What describes the old pixels or the old file. Every other property is kept.
_OF_OLD_PIXELS = re.compile(
    r"""
    \{http://ns\.adobe\.com/(camera-raw-.*|hdr-gain-map/.*|xmp/note/)\}.*  # development, gain maps
    | \{http://(darktable\.sf\.net/|ns\.apple\.com/(HDRGainMap|pixeldatainfo|depthData)/.*)\}.*
    | \{http://ns\.google\.com/photos/(1\.0/(image|depthmap|camera|container)|dd)/.*\}.*
    | \{http://www\.aiim\.org/pdfa/.*\}.*
    | \{http://ns\.adobe\.com/tiff/1\.0/\}
      (?!(Artist|Copyright|DateTime|ImageDescription|Make|Model)$).*
    | \{http://ns\.adobe\.com/exif/1\.0/\}(Pixel[XY]Dimension|ColorSpace|Subject(Area|Location)
      |ComponentsConfiguration|CompressedBitsPerPixel|MakerNote|NativeDigest)
    | \{http://ns\.adobe\.com/photoshop/1\.0/\}(ColorMode|ICCProfile|.*Digest|SidecarForExtension)
    | \{http://ns\.adobe\.com/xap/1\.0/(mm/)?\}(Thumbnails|PageInfo|InstanceID)
    | \{http://purl\.org/dc/elements/1\.1/\}format
    """,
    re.VERBOSE,
)
_THUMBNAIL = f"{{{_ADOBE}xap/1.0/g/img/}}"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_XML_REFERENCE = re.compile(
    r"&#(0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcef]|1[\da-f]));", re.I
)
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")


def expand(name: str) -> str:
    """From `dc:title` to ElementTree's `{namespace}title`."""
    prefix, local = name.split(":")
    return f"{{{_NAMESPACES[prefix]}}}{local}"


def is_property(name: str) -> bool:
    return name.partition(":")[0] in _NAMESPACES and re.fullmatch(r"\w+:\w+", name) is not None


class Packet:
    """Properties by their expanded names, each an element with all that it holds."""

    def __init__(self, content: bytes = b"") -> None:
        """Raises ValueError if `content` is damaged."""
        self.properties: dict[str, Element] = {}
        self._prefixes: dict[str, str] = {}  # by namespace, as the packet had them
        if content.strip(b"\0 \t\r\n"):
            for description in self._parse(content):
                self._add_description(description)

    def values(self, name: str) -> list[str]:
        """The text of a plain property, or of each item of a list."""
        element = self.properties.get(expand(name))
        return [] if element is None else _texts(element)

    def set(self, name: str, values: Iterable[str]) -> None:
        element = self.properties[expand(name)] = Element(expand(name))
        texts = [_NOT_XML.sub("", value) for value in values]
        if name not in _CONTAINERS:
            element.text = "; ".join(texts)
            return
        container = SubElement(element, expand(_CONTAINERS[name]))
        if _CONTAINERS[name] == "rdf:Alt":
            language = {expand("xml:lang"): "x-default"}
            SubElement(container, expand("rdf:li"), language).text = "\n".join(texts)
        else:
            for text in dict.fromkeys(texts):
                SubElement(container, expand("rdf:li")).text = text

    def is_bag(self, name: str) -> bool:
        return _CONTAINERS.get(name) == "rdf:Bag"

    def fill_from(self, other: "Packet") -> None:
        """Take the properties that are missing here, and the keywords."""
        self._prefixes = other._prefixes | self._prefixes
        for name, theirs in other.properties.items():
            ours = self.properties.setdefault(name, theirs)
            bags = [element.find(expand("rdf:Bag")) for element in (ours, theirs)]
            if _is_empty(ours):
                self.properties[name] = theirs
            elif bags[0] is not None and bags[1] is not None:
                known = {item.text for item in bags[0]}
                bags[0].extend([i for i in bags[1] if not len(i) and i.text not in known])

    def drop_old_pixels(self) -> None:
        for name in list(filter(_OF_OLD_PIXELS.fullmatch, self.properties)):
            del self.properties[name]
        self.properties = {n: e for n, e in self.properties.items() if _drop_pictures(e)}

    def drop_items(self, is_dropped: Callable[[str], bool]) -> None:
        """Remove from every list but the authors' the items that have such a text."""
        for name, element in list(self.properties.items()):
            for items in element.findall("{*}Bag") or element.findall("{*}Seq"):
                if name != expand("dc:creator") and len(items):
                    items[:] = [item for item in items if not any(map(is_dropped, _values(item)))]
                    if not len(items):
                        self.properties.pop(name, None)

    def split_off_largest(self, size: int) -> "Packet":
        """Move properties to another packet, largest first, until this one has `size` bytes."""
        rest = Packet()
        rest._prefixes = self._prefixes
        sizes = {name: len(self._xml([element])) for name, element in self.properties.items()}
        total = sum(sizes.values())  # more than their size together, as each has its own frame
        for name in sorted(sizes, key=sizes.__getitem__, reverse=True):
            if total > size:
                rest.properties[name] = self.properties.pop(name)
                total -= sizes[name]
        return rest

    def to_bytes(self, wrapped: bool = True) -> bytes:
        xml = self._xml(self.properties.values())
        if not wrapped:
            return xml
        begin = '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>'.encode()
        return begin + xml + b'<?xpacket end="w"?>'

    def _parse(self, content: bytes) -> Element:
        text = _NOT_XML_REFERENCE.sub("", _NOT_XML.sub("", _decode(content)))
        if "<!DOCTYPE" in text:  # XMP forbids one, and only there can entities be declared
            raise ValueError("it has a document type declaration")
        # Cut off the declaration, whose encoding no longer holds, and any padding.
        start = re.search(r"<((?:[\w.-]+:)?(?:x[am]pmeta|RDF))\b", text)
        end = text.rfind(f"</{start[1]}") if start else -1
        if not start or end < 0:
            if start and re.compile(r"[^<>]*/>").match(text, start.end()):  # an empty element
                return Element("")
            raise ValueError("it is cut off, or is not XMP")
        text = f"{text[start.start() : end]}</{start[1]}>"
        if "<![CDATA[" not in text:
            text = _BARE_AMPERSAND.sub("&amp;", text)
        parser: ElementTree.XMLPullParser = ElementTree.XMLPullParser(["start-ns", "start", "end"])
        level, found = 0, Element("")
        try:
            parser.feed(text)
            parser.close()
            events: list = list(parser.read_events())
        except ElementTree.ParseError as error:
            raise ValueError(str(error)) from None
        for event, item in events:
            level += {"start": 1, "end": -1}.get(event, 0)
            if level > _MOST_LEVELS:
                raise ValueError("it is nested too deeply")
            if event == "start-ns":
                self._prefixes.setdefault(item[1], item[0])
            elif event == "end" and item.tag == expand("rdf:RDF"):
                found.extend(item)
        return found

    def _add_description(self, description: Element) -> None:
        """A plain property may be an attribute or an element; both become elements."""
        syntax = (expand("rdf:"), expand("xml:"))
        for name, value in description.items():
            if name.startswith("{") and not name.startswith(syntax):
                self.properties[name] = Element(name)
                self.properties[name].text = value
        self.properties |= {child.tag: child for child in description if child.tag[0] == "{"}

    def _xml(self, properties: Iterable[Element]) -> bytes:
        """With the usual prefixes, which some programs go by. ElementTree would number them."""
        usual = {namespace: prefix for prefix, namespace in _NAMESPACES.items()}
        used: dict[str, str] = {}

        def prefixed(name: str) -> str:
            if not name.startswith("{"):
                return name
            namespace, local = name[1:].rsplit("}", 1)
            if namespace not in used:
                prefix = usual.get(namespace) or self._prefixes.get(namespace) or "ns"
                while namespace not in usual and prefix in (*_NAMESPACES, *used.values()):
                    prefix += "_"
                used[namespace] = prefix
            return f"{used[namespace]}:{local}"

        description = Element(expand("rdf:Description"), {expand("rdf:about"): ""})
        description.extend(copy.deepcopy(list(properties)))
        for element in description.iter():
            element.tag, element.tail = prefixed(element.tag), None
            element.attrib = {prefixed(name): value for name, value in element.items()}
            element.text = None if len(element) else element.text
        for namespace, prefix in used.items():
            if prefix not in ("xml", "rdf"):
                description.set(f"xmlns:{prefix}", namespace)
        xml = ElementTree.tostring(description, "unicode").replace("\r", "&#13;")
        return (
            f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{_NAMESPACES["rdf"]}">'
            f"{xml}</rdf:RDF></x:xmpmeta>"
        ).encode()


def _decode(content: bytes) -> str:
    """UTF-16 and UTF-32 show in how their first `<` is written."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if content.startswith(tuple(first.encode(encoding) for first in "\ufeff<\r\n ")):
            return content.decode(encoding, "replace")
    return decode_text(content.partition(b"<?xpacket end")[0])  # what follows may be no text


def _texts(element: Element) -> list[str]:
    return [text.strip() for text in element.itertext() if text.strip()]


def _values(element: Element) -> list[str]:
    """Its texts, with those that are written as attributes."""
    return [*_texts(element), *(value for e in element.iter() for value in e.attrib.values())]


def _drop_pictures(element: Element) -> bool:
    """Remove the pictures within `element`. False if it was one itself."""
    if element.tag.startswith(_THUMBNAIL):
        return False
    element[:] = filter(_drop_pictures, list(element))
    element.attrib = {
        name: without_pictures(value)
        for name, value in element.items()
        if not name.startswith(_THUMBNAIL)
    }
    text, element.text = element.text, element.text and without_pictures(element.text)
    return text == element.text or bool(_texts(element))


def _is_empty(element: Element) -> bool:
    named = (name for inner in element.iter() for name in inner.attrib)
    return not _texts(element) and all(name == expand("xml:lang") for name in named)
