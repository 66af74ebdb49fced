package backup

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"filippo.io/age"
	"filippo.io/age/armor"

	"pedell/registry/store"
	"pedell/registry/store/storetest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sample(t testing.TB, recipients ...age.Recipient) []byte {
	t.Helper()
	var out bytes.Buffer
	page := must(store.ParsePage([]byte("\x05items\x01a\x02{}\x01b\x02{}")))
	must(Write(t.Context(), &out, Contents{
		Header: Header{StoreVersion: 1, URL: "https://idp.example.org", Created: time.Date(2027, 3, 1, 9, 0, 0, 0, time.UTC)},
		Files:  []File{{Name: "keys"}, {Name: "keys/site.key", Data: []byte("test key")}},
		Pages:  func(yield func(store.Page, error) bool) { yield(page, nil) },
	}, recipients))
	return out.Bytes()
}

func source(data []byte, identities ...age.Identity) Source {
	return Source{bytes.NewReader(data), identities, 1}
}

func unzip(data []byte) []byte { return must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(data))))) }

func zip(data []byte) []byte {
	var out bytes.Buffer
	w := must(gzip.NewWriterLevel(&out, gzip.NoCompression))
	must(w.Write(data))
	must(0, w.Close())
	return out.Bytes()
}

type entry struct {
	tar.Header
	content string
}

func file(name, content string) entry {
	return entry{tar.Header{Typeflag: tar.TypeReg, Name: name, Mode: 0o600, Size: int64(len(content))}, content}
}

func special(kind byte, name, link string) entry {
	return entry{Header: tar.Header{Typeflag: kind, Name: name, Linkname: link, Mode: 0o700}}
}

var firstFormat = file("backup.json", `{"format": 1, "store_version": 1}`)

// assemble makes a backup as docs/backup.md describes it, with a checksum that is right.
func assemble(entries ...entry) ([]byte, error) {
	var out bytes.Buffer
	w, sum := tar.NewWriter(&out), sha256.New()
	add := func(e entry) error {
		e.ModTime = time.Unix(1_800_000_000, 0)
		fmt.Fprintf(sum, "%c %o 1800000000 %d %d %s\n%s", e.Typeflag, e.Mode, e.Size, len(e.Name), e.Name, e.content)
		if err := w.WriteHeader(&e.Header); err != nil {
			return err
		}
		return errors.Join(errOf(io.WriteString(w, e.content)), w.Flush())
	}
	for _, e := range entries {
		if err := add(e); err != nil {
			return nil, err
		}
	}
	err := errors.Join(add(file("sha256", fmt.Sprintf("%x\n", sum.Sum(nil)))), w.Close())
	return zip(out.Bytes()), err
}

func errOf[T any](_ T, err error) error { return err }

func TestTheFirstFormatIsUnpacked(t *testing.T) {
	program := file("site/keys/run", "x")
	program.Mode = 0o4750
	data := must(assemble(firstFormat, special(tar.TypeDir, "site/keys/", ""), program, file("store/000001", "\x05items\x01a\x03\"b\"")))
	dir, s := t.TempDir(), storetest.Open(t, nil)
	summary := must(Unpack(t.Context(), source(data), dir, s))
	info := must(os.Stat(filepath.Join(dir, "keys", "run")))
	var record *string
	must(0, s.View(t.Context(), func(tx *store.Tx) (err error) {
		record, err = (&store.Table[string]{Name: "items"}).Get(tx, "a")
		return err
	}))
	got := fmt.Sprintln(summary.Files, summary.Records, info.Mode(), info.ModTime().Unix(), *record, must(s.Version(t.Context())))
	if want := "1 1 -rwxr-x--- 1800000000 b 1\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWhatIsNoSoundBackupIsRefused(t *testing.T) {
	with := func(entries ...entry) []byte { return must(assemble(append([]entry{firstFormat}, entries...)...)) }
	header := func(text string) []byte { return must(assemble(file("backup.json", text))) }
	for i, c := range []struct {
		data []byte
		want string
	}{
		{nil, "it is empty"},
		{[]byte("url: https://idp.example.org\n"), "not a backup"},
		{zip([]byte("a log")), "not a backup"},
		{must(assemble(file("notes.txt", ""))), "not a backup"},
		{header(`{"format": 2, "release": "v9.0.0", "url": []}`), `newer release of Pedell, "v9.0.0"`},
		{header(`{"format": 1, "store_version": 2}`), "newer release"},
		{header(`{"format": 1, "store_version": -1}`), "header cannot be read"},
		{header(`{"format": 1, "elsewhere": [{"file": "../x"}]}`), "not a name"},
		{header(`{"format": 1}` + strings.Repeat(" ", maxHeader)), "up to 1 MiB"},
		{with(file("site/../x", "")), "not a name"},
		{with(file("site//x", "")), "not a name"},
		{with(file("/x", "")), "does not belong"},
		{with(file("site/"+strings.Repeat("n", 256), "")), "not a name"},
		{with(special(tar.TypeDir, "site/data/", ""), file("site/data/pedell.db", "")), "not a name"},
		{with(special(tar.TypeSymlink, "site/keys", "..")), "neither a folder nor"},
		{with(special(tar.TypeLink, "site/keys", "../x")), "neither a folder nor"},
		{with(special(tar.TypeFifo, "site/keys", "")), "neither a folder nor"},
		{with(file("site/a", ""), file("site/a", "")), "comes twice"},
		{with(file("site/a", ""), file("site/a/b", "")), "before its folder"},
		{with(file("store/000002", "\x01t")), "does not belong"},
		{with(file("store/000001", "\x04meta\x07version\x019")), "names no table"},
		{with(file("store/000001", "\x01t\x01b\x011\x01a\x011")), "malformed"},
		{zip(bytes.Replace(unzip(sample(t)), []byte("test key"), []byte("best key"), 1)), "checksum is wrong"},
		{slices.Concat(sample(t), sample(t)), "something follows"},
	} {
		if _, err := Verify(t.Context(), source(c.data)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("case %d: got %v, want %q", i, err, c.want)
		}
	}
}

func TestNoCutOrChangedByteGoesUnnoticed(t *testing.T) {
	key := must(age.GenerateX25519Identity())
	for _, whole := range [][]byte{sample(t), sample(t, key.Recipient())} {
		if s := must(Verify(t.Context(), source(whole, key))); s.Files != 1 || s.Records != 2 || s.URL != "https://idp.example.org" {
			t.Errorf("the summary is %+v", s)
		}
		for at := range whole {
			if _, err := Verify(t.Context(), source(whole[:at], key)); err == nil {
				t.Errorf("%d of %d bytes were enough", at, len(whole))
			}
			changed := bytes.Clone(whole)
			changed[at] ^= 0x10
			// Some bits, such as those of gzip's time, say nothing about what is packed.
			if s, err := Verify(t.Context(), source(changed, key)); err == nil && (s.Encrypted || !bytes.Equal(unzip(changed), unzip(whole))) {
				t.Errorf("a change to byte %d passed", at)
			}
		}
	}
}

func TestEncryption(t *testing.T) {
	key, other := must(age.GenerateX25519Identity()), must(age.GenerateX25519Identity())
	passphrase := must(age.NewScryptRecipient("test passphrase"))
	passphrase.SetWorkFactor(1)
	var armored bytes.Buffer
	w := armor.NewWriter(&armored)
	must(0, errors.Join(errOf(w.Write(sample(t, key.Recipient()))), w.Close()))
	for i, c := range []struct {
		from Source
		want error
	}{
		{source(sample(t, other.Recipient(), key.Recipient()), key), nil},
		{source(armored.Bytes(), key), nil},
		{source(sample(t, passphrase), must(age.NewScryptIdentity("test passphrase"))), nil},
		{source(sample(t, passphrase), must(age.NewScryptIdentity("another"))), ErrWrongKey},
		{source(sample(t, key.Recipient()), other), ErrWrongKey},
		{source(sample(t, key.Recipient())), ErrEncrypted},
	} {
		if _, err := Verify(t.Context(), c.from); !errors.Is(err, c.want) {
			t.Errorf("case %d: got %v, want %v", i, err, c.want)
		}
	}
}

// unpackSafely requires that what verifies also unpacks, and that nothing but plain files and folders
// appears, and only in the site.
func unpackSafely(t *testing.T, data []byte) {
	_, refused := Verify(t.Context(), source(data))
	parent := t.TempDir()
	dir := filepath.Join(parent, "site")
	s := must(store.Open(t.Context(), filepath.Join(dir, "data"), store.Options{}))
	defer s.Close()
	if _, err := Unpack(t.Context(), source(data), dir, s); (err == nil) != (refused == nil) {
		t.Errorf("verifying gave %v, and unpacking %v", refused, err)
	}
	must(0, filepath.WalkDir(parent, func(name string, e fs.DirEntry, err error) error {
		if name != parent && name != dir && (!strings.HasPrefix(name, dir+string(filepath.Separator)) || e.Type()&^fs.ModeDir != 0) {
			t.Errorf("%s was made, as %v", name, e.Type())
		}
		return err
	}))
}

func FuzzEntries(f *testing.F) {
	f.Add("site/a/", byte(tar.TypeDir), "", "site/a/b", "text")
	f.Add("site/a", byte(tar.TypeSymlink), "..", "site/a/b", "text")
	f.Add("site/../", byte(tar.TypeDir), "", "site/../b", "text")
	f.Add("site/data", byte(tar.TypeReg), "", "store/000001", "\x01t\x01k\x01v")
	f.Fuzz(func(t *testing.T, first string, kind byte, link, second, content string) {
		if data, err := assemble(firstFormat, special(kind, first, link), file(second, content)); err == nil {
			unpackSafely(t, data)
		}
	})
}

func FuzzStream(f *testing.F) {
	f.Add(unzip(sample(f)))
	f.Fuzz(func(t *testing.T, archive []byte) {
		if _, err := Verify(t.Context(), source(zip(archive))); err == nil {
			unpackSafely(t, zip(archive))
		}
	})
}
