package registry

// Actor is who asks for an operation. The zero Actor may do nothing.
type Actor struct {
	name     string
	operator bool
}

// Operator returns the actor for someone with access to the site's folder, who may do everything.
// The name goes into the audit trail.
func Operator(name string) Actor { return Actor{name: name, operator: true} }

func (a Actor) mayManage() error {
	if !a.operator {
		return &Refusal{Reason: "only an operator may do this", kind: ErrForbidden}
	}
	return nil
}
