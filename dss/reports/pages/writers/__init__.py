"""A report as a web page, a Word document or a workbook."""
