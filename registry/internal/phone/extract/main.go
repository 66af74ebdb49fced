// Extract prints mobile.tsv. It is a module of its own, so that pedell does not depend on what it imports.
package main

import (
	"fmt"
	"log"

	"github.com/nyaruka/phonenumbers"
)

func main() {
	all, err := phonenumbers.MetadataCollection()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("# From libphonenumber's metadata (Copyright The Libphonenumber Authors, Apache License 2.0), by way of")
	fmt.Println("# github.com/nyaruka/phonenumbers. To update: cd extract && go get -u && go run . > ../mobile.tsv")
	fmt.Println("# Country, calling code, national prefix, an example, the pattern of mobile numbers.")
	for _, m := range all.GetMetadata() {
		if mobile := m.GetMobile(); len(m.GetId()) == 2 && mobile.GetExampleNumber() != "" {
			fmt.Printf("%s\t%d\t%s\t%s\t%s\n", m.GetId(), m.GetCountryCode(), m.GetNationalPrefix(), mobile.GetExampleNumber(), mobile.GetNationalNumberPattern())
		}
	}
}
