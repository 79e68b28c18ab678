"""The zip inside a workbook file, and the XML parts in it."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from lxml import etree

from pyxl_ro.errors import InputError
from pyxl_ro.memory import require_memory

Element: TypeAlias = Any

MOST_FILE_BYTES, MOST_UNZIPPED_BYTES = 256 * 2**20, 2 * 2**30
MOST_CELLS, _BYTES_A_CELL = 10_000_000, 400
_SLIM = "Remove the sheets that the model does not use."
_COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")
_SAFE = {"resolve_entities": False, "no_network": True, "load_dtd": False}
_RESAVE = "Open it in Excel or LibreOffice and save it as .xlsx."
# What a damaged zip or damaged XML can raise.
DAMAGE = (zipfile.BadZipFile, zlib.error, etree.XMLSyntaxError, EOFError, NotImplementedError, RuntimeError, OSError)


class Package:
    def __init__(self, content: bytes, file_name: str) -> None:
        self.file_name = file_name
        if content.startswith(_COMPOUND_FILE):
            if "EncryptedPackage".encode("utf-16-le") in content or not file_name.lower().endswith(".xls"):
                raise InputError(
                    f"{file_name} is encrypted with a password, or is in the old .xls format. "
                    "Save a copy as .xlsx with no password to open, and run that."
                )
            raise InputError(f"{file_name} is in the old .xls format. {_RESAVE}")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except (*DAMAGE, ValueError) as error:
            raise InputError(f"{file_name} is not an .xlsx or .xlsm workbook, or is corrupt. {_RESAVE}") from error
        if sum(entry.file_size for entry in self._zip.infolist()) > MOST_UNZIPPED_BYTES:
            raise InputError(f"{file_name} unzips to more than 2 GB. {_SLIM}")
        self._entries = {entry.filename.replace("\\", "/").lower(): entry for entry in self._zip.infolist()}

    @classmethod
    def open(cls, path: Path) -> "Package":
        try:
            if path.stat().st_size > MOST_FILE_BYTES:
                raise InputError(f"{path.name} is larger than {MOST_FILE_BYTES // 2**20} MB. {_SLIM}")
            return cls(path.read_bytes(), path.name)
        except OSError as error:
            raise InputError(
                f"cannot read {path}: {error.strerror}. Give the path of an .xlsx or .xlsm file."
            ) from error

    def corrupt(self, detail: object) -> InputError:
        return InputError(f"{self.file_name} is corrupt ({detail}). {_RESAVE}")

    @property
    def workbook_part(self) -> str:
        parts = [target for kind, target in self.relationships("").values() if kind == "officeDocument"]
        if not parts or not parts[0].lower().endswith(".xml") or not self.xml(parts[0]).tag.endswith("}workbook"):
            raise InputError(f"{self.file_name} is not an .xlsx or .xlsm workbook. {_RESAVE}")
        return parts[0]

    def read(self, part: str) -> bytes:
        if part.lower() not in self._entries:
            raise self.corrupt(f"{part} is missing")
        # Parsed, XML takes several times its own size.
        require_memory(
            4 * self._entries[part.lower()].file_size, f"reading {self.file_name}", _SLIM.lower().rstrip(".")
        )
        try:
            return self._zip.read(self._entries[part.lower()])
        except DAMAGE as error:
            raise self.corrupt(f"{part}: {error}") from error

    def require_few_cells(self, parts: list[str]) -> None:
        """Counted in the raw text, which is a hundred times quicker than reading them."""
        large = [part for part in parts if part.lower() in self._entries]
        if sum(self._entries[part.lower()].file_size for part in large) < 4 * MOST_CELLS:
            return
        cells = sum(self.read(part).count(b"c>") for part in large)
        if cells > MOST_CELLS:
            raise InputError(f"{self.file_name} has {cells:,} filled cells, and the limit is {MOST_CELLS:,}. {_SLIM}")
        require_memory(_BYTES_A_CELL * cells, f"reading {self.file_name}", _SLIM.lower().rstrip("."))

    def xml(self, part: str) -> Element:
        try:
            return self._without_entities(etree.fromstring(self.read(part), etree.XMLParser(**_SAFE)), part)
        except DAMAGE as error:
            raise self.corrupt(f"{part}: {error}") from error

    def stream(self, part: str, tag: str) -> Iterator[Element]:
        """Each element with that tag, freed after use."""
        try:
            for _, element in etree.iterparse(io.BytesIO(self.read(part)), tag=f"{{*}}{tag}", **_SAFE):
                yield self._without_entities(element, part)
                element.clear()
        except DAMAGE as error:
            raise self.corrupt(f"{part}: {error}") from error

    def _without_entities(self, element: Element, part: str) -> Element:
        if element.getroottree().docinfo.doctype:
            raise self.corrupt(f"{part} declares a document type, which no spreadsheet program writes")
        return element

    def relationships(self, part: str) -> dict[str, tuple[str, str]]:
        """By id: the last word of the type, and the part it points at."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", name + ".rels")
        if listing.lower() not in self._entries:
            return {}
        return {
            link.get("Id"): (
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.get("Target", ""))).lstrip("/"),
            )
            for link in self.xml(listing).iter("{*}Relationship")
            if link.get("TargetMode") != "External"
        }

    def with_parts(self, changed: Mapping[str, Element]) -> bytes:
        """The file again, with those parts replaced and every other byte of content as it was."""
        replaced = {self._entries[part.lower()].filename: root for part, root in changed.items()}
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as copy:
            for name, entry in self._entries.items():
                root = replaced.get(entry.filename)
                content = (
                    self.read(name)
                    if root is None
                    else etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)
                )
                copy.writestr(zipfile.ZipInfo(entry.filename, entry.date_time), content, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()


def relationship_id(element: Element) -> str:
    return next((value for key, value in element.attrib.items() if key.endswith("}id")), "")


def is_on(element: Element, attribute: str) -> bool:
    return element is not None and element.get(attribute) in ("1", "true")


def unescape(text: str) -> str:
    """Characters that XML cannot hold are stored as _xHHHH_."""
    return (
        re.sub(r"_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_", lambda m: chr(int(m[1], 16)), text) if "_x" in text else text
    )


def escape(text: str) -> str:
    unwritable = r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)"
    return re.sub(unwritable, lambda match: f"_x{ord(match[0]):04X}_", text)
