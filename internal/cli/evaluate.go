package cli

import (
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/photo/score"
)

const evaluateHelp = `
Each clean photo in DIR is given each kind of noise, denoised, and compared with
the original. Files named NAME_noisy and NAME_clean, or NAME_real and NAME_mean,
are taken as a noisy photo and its truth. Scores are PSNR in dB, capped at 60,
and the root mean square error in lightness (CIELAB's L*), which shows grain.

Examples:
  chromadenoise evaluate photos
  chromadenoise evaluate -cases saltpepper5,gauss25 -plain photos
  chromadenoise evaluate -luma 1 -json camera-pairs`

type evaluateCall struct {
	con     *console
	options score.Options
	seed    int64
	json    bool
}

func evaluateCommand(con *console) *cli.Command {
	e := &evaluateCall{con: con, seed: 1}
	return &cli.Command{
		Name:        "evaluate",
		Usage:       "score the denoiser on a folder of photos",
		ArgsUsage:   "DIR",
		Description: evaluateHelp,
		Flags: append(methodFlags(&e.options.Settings),
			parsedFlag("cases", "a `LIST`, with commas, from "+strings.Join(score.CaseNames(), ", ")+" (default all)",
				&e.options.Cases, parseCases),
			seedFlag(&e.seed), jsonFlag(&e.json), quietFlag(con)),
		Action: e.run,
	}
}

func parseCases(text string) ([]string, error) {
	names := strings.Split(text, ",")
	for _, name := range names {
		if _, err := parseChoice(name, score.CaseNames()); err != nil {
			return nil, err
		}
	}
	return names, nil
}

func (e *evaluateCall) run(c *cli.Context) error {
	folder, err := operands(c, "DIR")
	if err != nil {
		return err
	}
	if err := e.con.settleDenoising(c, &e.options.Settings); err != nil {
		return err
	}
	e.options.Settings.Describe = describe
	update, stop := e.con.progress("evaluating")
	e.options.Seed, e.options.Progress = uint64(e.seed), update
	cases, err := score.Evaluate(c.Context, folder[0], e.options)
	stop()
	if err != nil {
		return err
	}
	reports := make([]caseReport, len(cases))
	for i, scored := range cases {
		reports[i] = newCaseReport(scored)
		for _, score := range scored.Scores {
			e.con.warnAbout(score.Path+", "+scored.Name, score.Warnings)
		}
	}
	if e.json {
		return e.con.printJSON(reports)
	}
	return e.con.print(caseTable(reports))
}

type caseReport struct {
	Case   string        `json:"case"`
	Mean   beforeAfter   `json:"mean"`
	Worst  beforeAfter   `json:"worst"`
	Images []imageScores `json:"images"`
}

type beforeAfter struct {
	Before errorReport `json:"before"`
	After  errorReport `json:"after"`
}

type errorReport struct {
	psnrReport
	Lightness figure `json:"lightness_rmse"`
}

func newBeforeAfter(before, after score.Errors) beforeAfter {
	return beforeAfter{
		Before: errorReport{newPSNRReport(before), figure(before.Lightness)},
		After:  errorReport{newPSNRReport(after), figure(after.Lightness)},
	}
}

type imageScores struct {
	Image string `json:"image"`
	beforeAfter
}

func newCaseReport(scored score.Case) caseReport {
	before, after := scored.Summaries()
	report := caseReport{
		Case:  scored.Name,
		Mean:  newBeforeAfter(before.Mean, after.Mean),
		Worst: newBeforeAfter(before.Worst, after.Worst),
	}
	for _, s := range scored.Scores {
		report.Images = append(report.Images, imageScores{s.Path, newBeforeAfter(s.Before, s.After)})
	}
	return report
}

func caseTable(reports []caseReport) string {
	change := func(before, after figure) string { return before.text(2) + " > " + after.text(2) }
	rows := [][]string{{"case", "images", "RGB mean", "RGB worst", "CbCr mean", "CbCr worst", "L* mean", "L* worst"}}
	for _, r := range reports {
		rows = append(rows, []string{r.Case, strconv.Itoa(len(r.Images)),
			change(r.Mean.Before.RGB, r.Mean.After.RGB), change(r.Worst.Before.RGB, r.Worst.After.RGB),
			change(r.Mean.Before.CbCr, r.Mean.After.CbCr), change(r.Worst.Before.CbCr, r.Worst.After.CbCr),
			change(r.Mean.Before.Lightness, r.Mean.After.Lightness),
			change(r.Worst.Before.Lightness, r.Worst.After.Lightness)})
	}
	return alignColumns(rows) + "PSNR in dB, before > after denoising; L* is the RMS error in lightness\n"
}
