package registry

import "testing"

func TestATokenAddsADocumentOnlyToWhatItAskedFor(t *testing.T) {
	s := newSite(t)
	host := s.host()
	token := func(t Token) Actor { return Bearer(must(s.AddToken(s.ctx, root, t)).Secret, desk) }
	asking, other := token(Token{Name: "asking", Duty: DutySecretary}), token(Token{Name: "other", Duty: DutySecretary})
	hosts := s.request(host, roleWish("Ola Other"))
	wish := roleWish("Rita Role")
	wish.Role.Unit = "physics"
	id := must(s.RequestRole(s.ctx, asking, hanna, wish)).ID

	for _, by := range []Actor{other, token(Token{Name: "read", Duty: DutyOperator, ReadOnly: true}), s.officer("Olga Operator", DutyOperator, "")} {
		s.fails(s.AttachEvidence(s.ctx, by, id, pdf), ErrForbidden)
	}
	s.fails(s.AttachEvidence(s.ctx, asking, hosts, pdf), ErrForbidden)
	s.fails(s.AttachEvidence(s.ctx, root, must(s.InviteGuest(s.ctx, root, visitor("Gina Guest"), hannasStay())).ID, pdf), ErrForbidden)
	for _, by := range []Actor{asking, host, root} {
		check(s.AttachEvidence(s.ctx, by, id, pdf))
	}
	picture := []byte("GIF89a a card")
	check(s.AttachEvidence(s.ctx, asking, id, picture))
	s.breaks(s.AttachEvidence(s.ctx, asking, id, []byte("<svg/>")), RuleFileType)
	s.breaks(s.AttachEvidence(s.ctx, root, id, append(make([]byte, MaxEvidenceBytes), pdf...)), RuleFileSize, MaxEvidenceBytes)
	s.is("the last good document", *must(s.Evidence(s.ctx, root, id)), File{"image/gif", picture})
	check(s.Erase(s.ctx, root, hanna))
	s.is("documents after the requester's erasure", s.tables()[evidence.Name], "[]")
}
