package registry

import (
	"cmp"
	"slices"
)

// lateReminders is how long after a stay's end a reminder that downtime held up is still sent.
const lateReminders Days = 30

// reminderDue reports whether a day of reminding has come since the last was dealt with. Several
// that downtime has piled up make one mail.
func (w *work) reminderDue(d *dossier, role Role) bool {
	return role.Kind == RoleSponsoredGuest && w.SendsMail && !superseded(d, role) && w.today <= role.Until.Add(lateReminders) &&
		slices.ContainsFunc(w.Guests.Reminders, func(before Days) bool {
			day := role.Until.Add(-before)
			return role.Sponsorship.Reminded < day && day <= w.today
		})
}

// flagDue reports whether a sponsored guest has lost or regained their host since that was last noted.
func (w *work) flagDue(role Role) (bool, error) {
	if role.Kind != RoleSponsoredGuest || role.Until < w.today {
		return false, nil
	}
	orphaned, err := w.orphaned(role)
	return err == nil && orphaned != role.Sponsorship.Flagged, err
}

// staysDue reports whether [work.tendStays] would do anything.
func (w *work) staysDue(d *dossier) (bool, error) {
	for _, role := range d.Roles {
		if flag, err := w.flagDue(role); flag || err != nil || w.reminderDue(d, role) {
			return err == nil, err
		}
	}
	return false, nil
}

// tendStays sends a guest's reminders and flags them if their host has left. It counts both.
func (w *work) tendStays(d *dossier, done *Upkeep) error {
	for i := range d.Roles {
		role := &d.Roles[i]
		flag, err := w.flagDue(*role)
		if flag {
			if role.Sponsorship.Flagged = !role.Sponsorship.Flagged; role.Sponsorship.Flagged {
				done.Flagged++
				err = w.flag(d, *role)
			}
		}
		if err == nil && w.reminderDue(d, *role) {
			role.Sponsorship.Reminded = w.today
			done.Reminded++
			err = w.remind(d, *role)
		}
		if err != nil {
			return err
		}
	}
	return w.putPerson(d)
}

func (w *work) remind(d *dossier, role Role) error {
	s := role.Sponsorship
	m, err := w.aboutGuest(d, role)
	host, hostErr := w.byID(s.Host)
	if err = cmp.Or(err, hostErr); err != nil {
		return err
	}
	m.Kind = MailGuestEnding
	// Where the host has left, the contact is the one who can still act.
	if s.Notify.Contact || s.Flagged {
		err = w.tellOutsider(d.ID, s.Contact, m)
	}
	if (s.Notify.Host || s.Notify == Notify{}) && host != nil && !s.Flagged {
		err = cmp.Or(err, w.tellAtWork(host, m))
	}
	if s.Notify.Guest {
		m.Kind, m.To = MailOwnStayEnding, s.Mail
		err = cmp.Or(err, w.tell(d, m))
	}
	return err
}

func (w *work) flag(d *dossier, role Role) error {
	m, err := w.aboutGuest(d, role)
	m.Kind = MailHostLeft
	return cmp.Or(err, w.tellOutsider(d.ID, role.Sponsorship.Contact, m), w.tellUnit(role.Unit, m, d.ID, role.Sponsorship.Host),
		w.record(Event{Action: "guest.flag", Person: d.ID, Detail: "the host has left"}))
}
