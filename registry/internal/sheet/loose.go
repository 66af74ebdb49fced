package sheet

// HeadingKey returns what two spellings of one heading have in common.
func HeadingKey(heading string) string { return headingKey(heading) }

// Clean gives a value that comes from no file the form of a cell.
func Clean(value string) string { return clean(value) }
