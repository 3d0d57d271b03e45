import openpyxl
import pytest


@pytest.fixture
def file(tmp_path):
    """Writes text, with `/` for a line break, or a workbook from {title: rows}."""

    def write(content, name="f.csv"):
        path = tmp_path / name
        if isinstance(content, str):
            path.write_text(content.replace(" / ", "\n") + "\n", encoding="utf-8")
            return path
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path := path.with_suffix(".xlsx"))
        return path

    return write
