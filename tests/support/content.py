"""ISA-L may deflate the same rows into other bytes, by where its state lies in memory, so files are compared decoded.
"""
import io
import zipfile

from PIL import Image, ImageSequence


def content(file):
    if file.startswith(b"\x89PNG"):
        return [(frame.mode, frame.size, frame.tobytes())
                for frame in ImageSequence.Iterator(Image.open(io.BytesIO(file)))]
    if file.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(file))
        return {name: content(archive.read(name)) for name in archive.namelist()}
    return file
