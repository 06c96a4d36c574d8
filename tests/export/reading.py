"""Reads a finished PDF back, as text or as a printed page."""

import io
import os
import re
import shutil
import subprocess

import pytest
from PIL import Image
from pypdf import PdfReader


def page_texts(pdf):
    return [_text_of(page) for page in PdfReader(io.BytesIO(pdf)).pages]


def _text_of(page):
    # pypdf would spend a second on the lines of each map.
    content = page["/Contents"]
    content.set_data(re.sub(rb"(?m)^(?:[-\d.]+ [-\d.]+ [ml]\s)+", b"", content.get_data()))
    return " ".join(page.extract_text().split())


def poppler(tool, pdf, *arguments):
    if not shutil.which(tool) and not os.environ.get("CI"):
        pytest.skip(f"{tool} (poppler-utils) is not installed")
    return subprocess.run([tool, *arguments], input=pdf, capture_output=True, check=True).stdout


def searchable_text(pdf):
    """Poppler puts right-to-left text into reading order, which pypdf does only in part."""
    return poppler("pdftotext", pdf, "-enc", "UTF-8", "-", "-").decode()


def page_image(pdf, page, dpi):
    options = ("-gray", "-r", str(dpi), "-f", str(page), "-l", str(page), "-")
    return Image.open(io.BytesIO(poppler("pdftoppm", pdf, *options)))


def text_of(pdf):
    return " ".join(page_texts(pdf))
