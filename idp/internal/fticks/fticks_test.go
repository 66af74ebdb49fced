package fticks

import (
	"log/slog"
	"strings"
	"testing"
)

func TestAnEntityIDAddsNoFieldAndNoLine(t *testing.T) {
	line := Tick{Federation: "X", Service: "https://sp.example/ä#RESULT=FAIL#\r\n"}.String()
	if !strings.Contains(line, "#RP=https://sp.example/%C3%A4%23RESULT=FAIL%23%0D%0A#AP=") {
		t.Error(line)
	}
}

func TestNoSignInWaitsForTheCollector(t *testing.T) {
	s := NewSender(slog.New(slog.DiscardHandler)) // which is not running
	for range queueLength + 3 {
		s.Send("127.0.0.1:514", "idp.example.org", Tick{})
	}
	if s.Lost() != 3 {
		t.Errorf("lost %d", s.Lost())
	}
}
