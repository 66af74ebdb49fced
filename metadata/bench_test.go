package metadata

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// benchAggregate returns aggregate.xml and signer.pem from the folder PEDELL_BENCH_AGGREGATE, or else
// a small aggregate of its own.
func benchAggregate() ([]byte, Options) {
	if dir := os.Getenv("PEDELL_BENCH_AGGREGATE"); dir != "" {
		keys := must(ParseKeys(must(os.ReadFile(filepath.Join(dir, "signer.pem")))))
		return must(os.ReadFile(filepath.Join(dir, "aggregate.xml"))), Options{Keys: keys, Now: epoch}
	}
	members := make([]string, 500)
	for i := range members {
		members[i] = replace(fullEntity(), "https://sp.example.org/sp", fmt.Sprint("urn:", i))
	}
	return []byte(federation().sign(aggregate(epoch.Add(day), members...))), federation().options()
}

func BenchmarkRead(b *testing.B) {
	data, opts := benchAggregate()
	for _, name := range []string{"first", "refresh"} {
		b.Run(name, func(b *testing.B) {
			var previous *Document
			if name == "refresh" {
				previous = must(Read(bytes.NewReader(data), opts))
			}
			b.SetBytes(int64(len(data)))
			b.ReportAllocs()
			for b.Loop() {
				must(read(bytes.NewReader(data), opts, previous))
			}
		})
	}
}

func BenchmarkLookup(b *testing.B) {
	data, opts := benchAggregate()
	doc := must(Read(bytes.NewReader(data), opts))
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		must(doc.Lookup(doc.records[i%len(doc.records)].id))
	}
}
