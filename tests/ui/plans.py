"""What the browser tests read back."""

from tests.export.reading import page_texts


def text_of(pdf):
    return " ".join(page_texts(pdf.read_bytes()))


def newest(workspace):
    return workspace.plan(next(iter(workspace.plan_summaries())))
