"""What the browser tests read back."""

from pypdf import PdfReader


def text_of(pdf):
    return "".join(page.extract_text() for page in PdfReader(pdf).pages)


def newest(workspace):
    return workspace.plan(next(iter(workspace.plan_summaries())))
