package main

import (
	"bufio"
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestATerminalSeesSecondsUntilABarTakesOver(t *testing.T) {
	t.Parallel()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	check(err)
	defer screen.Close()
	check(unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	check(err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	check(err)
	defer terminal.Close()

	e, shown := &env{stderr: terminal}, bufio.NewReader(screen)
	defer e.working()()
	first, err := shown.ReadString('\r')
	check(err)
	bar := &progress{env: e, label: "Applying"}
	bar.show(3, 4)
	bar.clear()
	fmt.Fprintln(terminal, "Done")
	rest, err := shown.ReadString('\n')
	check(err)
	_, drawn, _ := strings.Cut(rest, "Applying")
	if first != "Working: 1 s\r" || !strings.Contains(drawn, "(3/4)") || !strings.HasSuffix(drawn, " \rDone\r\n") {
		t.Errorf("the terminal got %q", first+rest)
	}
}
