from reliability_core.reports.pdf import report_pdf
from reliability_core.reports.xlsx import report_xlsx

WRITERS = {"xlsx": report_xlsx, "pdf": report_pdf}
