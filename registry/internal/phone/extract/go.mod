module pedell/registry/internal/phone/extract

go 1.26.8

require (
	github.com/nyaruka/phonenumbers v1.8.1
	golang.org/x/text v0.23.0 // indirect
	google.golang.org/protobuf v1.36.11 // indirect
)
