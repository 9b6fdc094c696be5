"""copy_pictures.py FOLDER PICTURE...: copies for the manual, small enough to keep in git."""

import sys
from pathlib import Path

from PIL import Image

folder, *pictures = map(Path, sys.argv[1:])
folder.mkdir(exist_ok=True)
for path in pictures:
    Image.open(path).convert("RGB").reduce(2).save(folder / path.name, optimize=True)
