package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"time"
)

var (
	givenNames = strings.Fields(`Anna Maria Lukas Leon Sofia Giulia Marco Laura Jonas Mikko Aino Francesco Lea Paul Julia Matteo
		Emilia Juha Sara Felix Chiara Jürgen Päivi Niccolò Zoë Mohammed Wei Priya Olga José Ayşe Łukasz Hannah Elias Alessandro
		Martina Antti Johanna Tobias Elena Väinö Sören Chloé Davide Katharina Ville Federica Maximilian Noora Andrea Björn Fatima
		Anna-Lena Jean-Luc Ilaria Eetu Sebastian Valentina Minh Ivan Camille Lorenzo Helmi Theresa Kaisa Simone Yusuf Mei Ingrid Tomáš`)
	commonFamilyNames = strings.Split(`Müller,Rossi,Korhonen,Schmidt,Virtanen,Russo,Schneider,Mäkinen,Ferrari,Fischer,Nieminen,`+
		`Esposito,Weber,Hämäläinen,Bianchi,Meyer,Wang,Nguyễn,Yılmaz,García López,D'Angelo,De Luca,Kowalski,Weiß,O'Brien,`+
		`Müller-Lüdenscheidt,Singh,Novák,Smith,Li`, ",")
	nameStems = strings.Fields(`Berg Stein Wald Hof Rosen Eich Linden Schön Grün Koski Järvi Lehto Salmi Niemi Haapa Kivi Mont Bell
		Cast Fior Mar Bert Pell Sant Brand Falk Hart Kirch Mühl Ranta Saari Vall Zan Carr Dal Ober Neu Alt Kangas Tor`)
	nameMiddles = []string{"", "en", "er", "a", "o", "el", "in", "ar", "is", "ol", "ut", "am"}
	nameEndings = strings.Fields(`mann berger hofer bach feld huber meier nen la maa lahti ini etti elli one ucci ato son ski ović`)
	birthPlaces = strings.Fields(`Trento Bolzano Verona Roma Milano Helsinki Espoo Tampere Turku Oulu Stuttgart Karlsruhe Freiburg
		Heidelberg München Köln Zürich Wien İzmir Kraków`)
)

// A crowd makes up people. Their names are skewed as real ones are: one in five has one of thirty
// family names, and the rest share some thousands.
type crowd struct {
	size int
	// Where one of these is set, everyone has it.
	given, family, born string
	// extension moves the end of each role by some days.
	extension int
}

const crowdSettings = `
mfa: {duties: []}
accounts: {mail: "{given}.{family}@example.org"}
feeds:
  campus:
    columns: {key: Number, given_name: Given name, family_name: Family name, birth_date: Born, birth_place: Place, gender: Gender,
      home_mail: Private mail, mobile: Mobile, role: Category, from: Start, until: End, unit: Unit}
    codes: {role: {S: student, A: staff, P: faculty}}
`

func (c crowd) write(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	random, out := rand.New(rand.NewPCG(1, 2)), csv.NewWriter(file)
	out.Comma = ';'
	_ = out.Write(strings.Split("Number,Given name,Family name,Born,Place,Gender,Private mail,Mobile,Category,Start,End,Unit", ","))
	for i := range c.size {
		_ = out.Write(c.row(random, i)) // Error reports any failure
	}
	out.Flush()
	return errors.Join(out.Error(), file.Close())
}

func (c crowd) row(random *rand.Rand, i int) []string {
	const layout = "02.01.2006"
	pick := func(from []string) string { return from[random.IntN(len(from))] }
	skewed := func(from []string) string { return from[random.IntN(1+random.IntN(len(from)))] }
	given, family := skewed(givenNames), skewed(nameStems)+pick(nameMiddles)+pick(nameEndings)
	if random.IntN(5) == 0 {
		family = skewed(commonFamilyNames)
	}
	if random.IntN(6) == 0 {
		given += " " + skewed(givenNames)
	}
	now := time.Now()
	category, born := "S", now.AddDate(-18, 0, -random.IntN(10*365))
	if random.IntN(5) == 0 {
		category, born = pick([]string{"A", "P"}), now.AddDate(-25, 0, -random.IntN(40*365))
	}
	birthDate := born.Format(layout)
	if c.family != "" {
		given, family = c.given, c.family
	}
	if c.born != "" {
		birthDate = c.born
	}
	return []string{
		fmt.Sprintf("%07d", i), given, family, birthDate, pick(birthPlaces), pick([]string{"f", "m"}),
		fmt.Sprintf("p%x@mail.example.net", random.Uint64()>>16), fmt.Sprintf("+49 170 %07d", random.IntN(10_000_000)), category,
		now.AddDate(0, 0, -random.IntN(1500)).Format(layout), now.AddDate(0, 1, c.extension+random.IntN(1500)).Format(layout),
		fmt.Sprintf("U%03d", random.IntN(200)),
	}
}
