"""Rebuilds the named templates, or every one: python -m templates.src [NAME …]"""

import sys

from pyxl_ro import resources
from pyxl_ro.files import write_atomically
from templates.src import TEMPLATES
from templates.src.builder import build

for name in [f"{given}.xlsx" for given in sys.argv[1:]] or TEMPLATES:
    write_atomically({resources.TEMPLATES / name: build(TEMPLATES[name])})
    print(f"Built {name}")
