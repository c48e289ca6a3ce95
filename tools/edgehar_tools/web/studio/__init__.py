"""The studio: record, label, review, train and try, in a browser, on one folder."""
