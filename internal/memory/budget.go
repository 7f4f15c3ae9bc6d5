package memory

import "fmt"

// A Budget is the most that the user allows a piece of work, in bytes. Zero means DefaultBudget.
type Budget int64

// DefaultBudget applies to work on meshes, grids and fields.
const DefaultBudget Budget = 4 << 30

// Bytes returns the budget, or the default if it is zero.
func (b Budget) Bytes() int64 {
	if b == 0 {
		return int64(DefaultBudget)
	}
	return int64(b)
}

// Check returns an *OverBudget if need is more than the budget. Otherwise it asks the system, as Check does.
func (b Budget) Check(need int64) error {
	if need > b.Bytes() {
		return &OverBudget{Need: need, Budget: b.Bytes()}
	}
	return Check(need)
}

// OverBudget is the error for work that needs more than the user allows.
type OverBudget struct {
	Need, Budget int64 // in bytes
}

func (e *OverBudget) Error() string {
	return fmt.Sprintf("it needs about %s of memory, and the budget is %s", Size(e.Need), Size(e.Budget))
}
