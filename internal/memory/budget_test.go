package memory

import (
	"errors"
	"testing"
)

func TestBudget(t *testing.T) {
	for _, c := range []struct {
		budget Budget
		need   int64
		over   bool
	}{{1 << 20, 1 << 20, false}, {1 << 20, 1<<20 + 1, true}, {0, 1 << 20, false}, {0, 4<<30 + 1, true}} {
		err := c.budget.Check(c.need)
		if _, over := errors.AsType[*OverBudget](err); over != c.over || !over && err != nil {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestABudgetDoesNotLiftTheSystemsLimit(t *testing.T) {
	if Available() == Unlimited {
		t.Skip("this system names no limit")
	}
	err := Budget(1 << 60).Check(1 << 59)
	if _, short := errors.AsType[*Shortage](err); !short {
		t.Errorf("got %v", err)
	}
}
