DATE_FORMAT = SHORT_DATE_FORMAT = "Y-m-d"
DATETIME_FORMAT = SHORT_DATETIME_FORMAT = "Y-m-d H:i"
TIME_FORMAT = "H:i"
# Django's English default reads 03/04/2025 month first, which half the world does not mean.
DATE_INPUT_FORMATS = ["%Y-%m-%d"]
