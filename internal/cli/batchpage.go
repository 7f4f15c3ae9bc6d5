package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/report"
)

// openPage finds out, before the long work, whether the page of -report can be written.
func (b *batchCall) openPage(in, out string) error {
	switch {
	case b.pagePath == "":
		return nil
	case b.pagePath == standardStream || job.ImageExtension(b.pagePath) != "":
		return usagef("-report needs the name of a page, such as report.html, not %s", b.pagePath)
	}
	// The page may go in the output folder, or in one above it, that the run will make.
	folder, _ := filepath.Abs(filepath.Dir(b.pagePath))
	made, _ := filepath.Abs(out)
	below, _ := filepath.Rel(folder, made)
	if _, err := os.Stat(folder); err == nil || !filepath.IsLocal(below) {
		if err := atomicfile.Check(b.pagePath); err != nil {
			return err
		}
	}
	b.options.Page = report.Open(b.pagePath, in, out)
	return nil
}

func (b *batchCall) writePage(c *cli.Context, elapsed time.Duration, finished bool) error {
	if b.options.Page == nil {
		return nil
	}
	ctx := c.Context
	if !finished { // show what was done, if that takes little enough time
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), gracePeriod/2)
		defer cancel()
	}
	kept, err := b.options.Page.Write(ctx, report.Run{
		Program:     program + " " + versionText(),
		Ended:       time.Now().Format("2 January 2006, 15:04 MST"),
		Took:        fmt.Sprintf("%.1f s", elapsed.Seconds()),
		Interrupted: !finished,
	})
	switch {
	case kept.Path == "":
	case kept.Crops > 0:
		b.con.warn(fmt.Sprintf("%s had the only crops of %s whose files have changed or gone, so it was kept as %s",
			b.pagePath, count(kept.Crops, "photo"), kept.Path))
	default:
		b.con.warn(fmt.Sprintf("%s held something other than a report that can be read, which is now %s",
			b.pagePath, kept.Path))
	}
	return err
}
