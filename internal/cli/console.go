package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/term"
)

// A console sends results to standard output, and messages and progress to
// standard error. Its methods may be called from any goroutine.
type console struct {
	stdin, stdout, stderr *os.File
	quiet                 bool

	mu        sync.Mutex
	barLength int // of the progress bar on the screen, if any
}

// print writes a result.
func (con *console) print(text string) error { return con.write(con.stdout, text) }

// printJSON writes a result as one line of JSON.
func (con *console) printJSON(report any) error { return con.writeJSON(con.stdout, report) }

// printJSONBeside reports on the image written to out. If that went to standard
// output, the report goes to standard error.
func (con *console) printJSONBeside(out string, report any) error {
	if con.isStdout(out) {
		return con.writeJSON(con.stderr, report)
	}
	return con.printJSON(report)
}

// notef says what was done, unless -quiet was given.
func (con *console) notef(format string, args ...any) {
	if !con.quiet {
		con.say(fmt.Sprintf(format, args...))
	}
}

func (con *console) warn(warnings ...string) {
	for _, warning := range warnings {
		con.say(program + ": warning: " + warning)
	}
}

func (con *console) warnAbout(path string, warnings []string) {
	for _, warning := range warnings {
		con.warn(path + ": " + warning)
	}
}

func (con *console) fail(err error) { con.say(program + ": " + describe(err)) }

func (con *console) say(message string) {
	_ = con.write(con.stderr, printable(message)+"\n") // there is nowhere left to report a failure
}

func (con *console) writeJSON(w io.Writer, report any) error {
	var line strings.Builder
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(report); err != nil {
		return err
	}
	return con.write(w, line.String())
}

func (con *console) write(w io.Writer, text string) error {
	con.mu.Lock()
	defer con.mu.Unlock()
	con.eraseBar()
	_, err := io.WriteString(w, text)
	return err
}

// printable escapes control characters, so that a file's name can neither break
// a line nor command the terminal.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }
