//! Packed files, workbooks, the dialects of text, and where output goes.
