"""The one import flow: upload, choose the columns, preview, import, undo. Each app registers its kinds of table."""
