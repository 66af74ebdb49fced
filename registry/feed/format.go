package feed

import "pedell/registry/internal/sheet"

// Format says how a CSV file that goes back to a source is written, and writes it.
type Format = sheet.Format
