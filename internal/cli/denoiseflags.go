package cli

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/photo/denoise"
	"chromadenoise/internal/photo/job"
)

// denoiseFlags are the flags of the commands that denoise a user's files. Call
// settleDenoising once they are parsed.
func denoiseFlags(settings *job.Settings) []cli.Flag {
	const usage = "a picture `FILE` of the input's size: black keeps the input, white cleans in full, and grey blends"
	return append(methodFlags(settings), textFlag("mask", usage, &settings.Mask))
}

// methodFlags are those of denoiseFlags that suit pictures of any size.
func methodFlags(settings *job.Settings) []cli.Flag {
	o := &settings.Denoise
	o.P, o.Strength, o.Repair = 1, 1, denoise.RepairAuto
	return []cli.Flag{
		realFlag("p", "the energy's exponent `P`, from 1 up: 1 keeps edges, 2 is isotropic", &o.P, atLeast(1)),
		wholeFlag("steps", "`N` flow steps at each scale; 0 converts the file and changes no pixel (default automatic)",
			&o.Steps, atLeast(0)),
		realFlag("strength", "multiply the measured noise by `S`; 0 only repairs impulses", &o.Strength, atLeast(0)),
		realFlag("luma", "also denoise intensity: an `S` of 1 matches the measured noise, "+
			"and the default, 0, keeps the grain", &o.Luma, atLeast(0)),
		realFlag("grain", "with -luma, give back the share `G` of the grain that it removed, without its colour",
			&o.Grain, between(0, 1)),
		realFlag("sigma", "measure nothing: the noise is white, with deviation `S` in each of R, G and B, "+
			"where white is 255", &o.Sigma, above(0)),
		choiceFlag("repair", "`WHICH` pixels to rebuild from their neighbours: auto takes impulses, off takes none, "+
			"and all also takes lone bright pixels of any colour",
			&o.Repair, denoise.RepairAuto, denoise.RepairOff, denoise.RepairAll),
		switchFlag("plain", "run the published flow alone: no measuring, repair or guide", &o.Plain),
		realFlag("dt", "with -plain, the time step `T` (default 0.1 for -p 2, else 0.5)", &o.Dt, above(0)),
		realFlag("delta", "with -plain, the regulariser `D` (default 1e-16)", &o.Delta, above(0)),
		choiceFlag("scheme", "with -plain, the `NAME` of the time stepping: damped or explicit "+
			"(default explicit for -p 2, else damped)", &o.Scheme, denoise.Damped, denoise.Explicit),
		realFlag("tol", "with -plain, stop once a step moves no pixel further than `T`", &o.Tol, atLeast(0)),
		threadsFlag(&o.Threads),
		maxPixelsFlag(&settings.Read),
	}
}

// settleDenoising refuses flags that belong to the other flow, warns of those
// that cannot matter, and translates the zeros that the library reads as defaults.
func (con *console) settleDenoising(c *cli.Context, settings *job.Settings) error {
	o := &settings.Denoise
	for _, name := range []string{"dt", "delta", "scheme", "tol"} {
		if c.IsSet(name) && !o.Plain {
			return usagef("-%s applies only with -plain", name)
		}
	}
	switch {
	case o.Plain && o.Luma != 0:
		return usagef("-luma does not apply with -plain, which leaves intensity alone")
	case o.Plain && o.Strength != 1:
		return usagef("-strength does not apply with -plain, which measures no noise; use -steps")
	case o.Plain && o.Sigma != 0:
		return usagef("-sigma does not apply with -plain, which takes no account of the noise; use -steps")
	case o.Plain && o.Repair == denoise.RepairAll:
		return usagef("-repair all does not apply with -plain, which repairs nothing")
	case c.IsSet("grain") && o.Luma == 0:
		return usagef("-grain applies only with -luma; without that, all the grain is kept")
	}
	if err := o.Validate(); err != nil {
		return usageError{err}
	}
	settings.ConvertOnly = c.IsSet("steps") && o.Steps == 0
	for _, name := range []string{"p", "strength", "luma", "grain", "sigma", "repair", "mask", "plain"} {
		if settings.ConvertOnly && c.IsSet(name) {
			con.warn("-" + name + " has no effect with -steps 0")
		}
	}
	if c.IsSet("delta") && o.P == 2 {
		con.warn("-delta has no effect with -p 2")
	}
	if o.Strength == 0 && o.Luma > 0 {
		con.warn("-luma has no effect with -strength 0")
	}
	if o.Strength == 0 && o.Sigma > 0 {
		con.warn("-sigma has no effect with -strength 0")
	}
	o.RepairOnly = o.Strength == 0
	settings.Read.Threads, settings.Write.Threads = o.Threads, o.Threads
	tuneRuntime(o.Threads)
	return nil
}

// tuneRuntime makes -threads bound the whole process, and has the collector run
// early: by default it lets garbage double the heap, and a heap of pixels holds
// no pointers, so collecting it costs next to nothing.
func tuneRuntime(threads int) {
	if threads > 0 && threads < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(threads)
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(10)
	}
}
