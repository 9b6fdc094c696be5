"""python download.py URL FILE: the file appears whole, or not at all."""

import http.client
import shutil
import sys
import urllib.request
from pathlib import Path


def download(url: str, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.partial")
    try:
        with urllib.request.urlopen(url, timeout=60) as response, partial.open("wb") as file:
            shutil.copyfileobj(response, file)
            if response.length:
                raise OSError(f"the connection closed {response.length} bytes early")
        partial.replace(path)
    except (OSError, http.client.HTTPException) as error:
        sys.exit(f"Cannot download {url}: {error}. Fetch it yourself, and save it as {path}.")
    finally:
        partial.unlink(missing_ok=True)


if __name__ == "__main__":
    download(sys.argv[1], Path(sys.argv[2]))
