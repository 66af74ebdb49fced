package portal

import (
	"pedell/idp/internal/web"
	"pedell/registry"
)

// LetterBlock returns the printable letter with a temporary password, in its recipient's language.
func LetterBlock(pages *web.Web, letter *registry.Letter) web.Block {
	words := pages.WordsIn(letter.Language)
	return web.Letters{{
		Language:  words.Language(),
		Recipient: []string{letter.Name},
		Subject:   words.T("letter.subject"),
		Blocks: []web.Block{
			web.Paragraph(words.T("letter.lead")),
			web.Facts{
				{Label: words.T("letter.address"), Value: web.Value{Text: pages.URL(web.AccountPath)}},
				{Label: words.T("login.username"), Value: web.Value{Text: letter.Username, Code: true}},
				{Label: words.T("letter.password"), Value: web.Value{Text: letter.Password, Code: true}},
				{Label: words.T("letter.until"), Value: web.Value{Text: words.Day(string(letter.Until))}},
			},
			web.Paragraph(words.T("letter.advice")),
		},
	}}
}
