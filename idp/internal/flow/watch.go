package flow

import (
	"errors"

	"pedell/registry"
)

// Watcher hears how sign-ins end. It is called while the visitor waits, so it must not block.
type Watcher interface {
	// SignedIn is called once the registry has recorded a sign-in to a service.
	SignedIn(Success)
	Failed(Failure)
}

// Success is a sign-in to a service.
type Success struct {
	// Service is as the registry names it, and Person the permanent id.
	Protocol, Service, Person string
	Class                     Class
}

// Failure is why an attempt at signing in came to nothing.
type Failure string

// The failures.
const (
	FailedPassword  Failure = "password"
	FailedFactor    Failure = "factor"
	FailedBusy      Failure = "busy"
	FailedDirectory Failure = "directory"
	FailedInactive  Failure = "inactive"
	FailedHome      Failure = "home"
	FailedBarred    Failure = "barred"
	FailedDeclined  Failure = "declined"
	FailedRequest   Failure = "request"
)

// Failures returns them all.
func Failures() []Failure {
	return []Failure{
		FailedPassword, FailedFactor, FailedBusy, FailedDirectory, FailedInactive, FailedHome, FailedBarred, FailedDeclined, FailedRequest,
	}
}

// NoteAttempt tells the watcher if err is the registry's refusal to authenticate someone.
func (f *Flow) NoteAttempt(err error) {
	switch {
	case errors.Is(err, registry.ErrCredentials):
		f.Watch.Failed(FailedPassword)
	case errors.Is(err, registry.ErrFactor):
		f.Watch.Failed(FailedFactor)
	case errors.Is(err, registry.ErrBusy):
		f.Watch.Failed(FailedBusy)
	case errors.Is(err, registry.ErrDirectoryDown):
		f.Watch.Failed(FailedDirectory)
	case errors.Is(err, registry.ErrInactive):
		f.Watch.Failed(FailedInactive)
	}
}

// noteRefusal leaves out the refusals of passive requests, which only ask whether someone is there.
func (f *Flow) noteRefusal(why Refusal) {
	switch why {
	case NeedsPerson, NeedsConsent:
	case Barred:
		f.Watch.Failed(FailedBarred)
	case Declined:
		f.Watch.Failed(FailedDeclined)
	default:
		f.Watch.Failed(FailedRequest)
	}
}
