// Package textfile reads lines and numbers from text, however it was saved:
// as UTF-8 or UTF-16, with or without a byte-order mark, with any line ending.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"strconv"
	"strings"
	"unicode"

	utf "golang.org/x/text/encoding/unicode"

	"chromadenoise/internal/memory"
)

// maxBytes is the size of the largest file that is read.
const maxBytes = 2e9

// Parse reads the file at path and parses it. Errors name the file.
func Parse[T any](path string, parse func(data []byte) (T, error)) (result T, err error) {
	data, err := read(path)
	if err == nil {
		result, err = parse(data)
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return result, err
}

func read(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	tooLarge := fmt.Errorf("the file is larger than the limit of %g GB", maxBytes/1e9)
	var data bytes.Buffer
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		if info.Size() > maxBytes {
			return nil, tooLarge
		}
		// The bytes, their text, and what a parser makes of them.
		if err := memory.Check(4 * info.Size()); err != nil {
			return nil, err
		}
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := data.ReadFrom(io.LimitReader(file, maxBytes+1)); err != nil {
		return nil, err
	}
	switch {
	case data.Len() == 0:
		return nil, errors.New("the file is empty")
	case data.Len() > maxBytes:
		return nil, tooLarge
	}
	return data.Bytes(), nil
}

// Scanner steps through the lines that are not blank.
type Scanner struct {
	// Comment, if set, starts a remark that runs to the end of its line.
	Comment string
	// Line is the number of the current line, from 1.
	Line int
	// Text is that line, without a remark or surrounding space.
	Text string
	// Raw is that line as it stands.
	Raw string
	// Rest is everything after it. Unless the file is UTF-16, these are its own bytes.
	Rest string
}

// NewScanner returns a scanner that stands before the first line of data.
func NewScanner(data []byte) *Scanner {
	if len(data) >= 2 {
		// Without a mark, the zero byte of a first ASCII character gives UTF-16 away.
		little := data[0] == 0xff && data[1] == 0xfe || data[0] != 0 && data[1] == 0
		big := data[0] == 0xfe && data[1] == 0xff || data[0] == 0 && data[1] != 0
		if little || big {
			// The decoder replaces what is invalid, and never fails.
			data, _ = utf.UTF16(utf.Endianness(little), utf.UseBOM).NewDecoder().Bytes(data)
		}
	}
	return &Scanner{Rest: string(data)}
}

// Scan moves to the next line that holds something, and reports whether there is one.
func (s *Scanner) Scan() bool {
	for s.Rest != "" {
		s.Line++
		end := strings.IndexAny(s.Rest, "\r\n")
		if end < 0 {
			s.Raw, s.Rest = s.Rest, ""
		} else if strings.HasPrefix(s.Rest[end:], "\r\n") {
			s.Raw, s.Rest = s.Rest[:end], s.Rest[end+2:]
		} else {
			s.Raw, s.Rest = s.Rest[:end], s.Rest[end+1:]
		}
		s.Text = s.Raw
		if s.Comment != "" {
			s.Text, _, _ = strings.Cut(s.Text, s.Comment)
		}
		s.Text = strings.TrimFunc(s.Text, isPadding)
		if s.Text != "" {
			return true
		}
	}
	s.Text = ""
	return false
}

// isPadding covers byte-order marks, which joined files have in the middle, and
// the NUL and Ctrl-Z with which old programs end a file.
func isPadding(r rune) bool {
	return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == 0 || r == 0x1a
}

// Fields returns the words of the current line.
func (s *Scanner) Fields() []string { return strings.Fields(s.Text) }

// Errorf returns an error that names the current line.
func (s *Scanner) Errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", max(1, s.Line), fmt.Errorf(format, args...))
}

// Number reads a finite decimal number.
func Number(word string) (float64, error) {
	value, err := strconv.ParseFloat(strings.ReplaceAll(word, "\u2212", "-"), 64)
	switch {
	case err == nil && math.Abs(value) <= math.MaxFloat64 && !strings.ContainsAny(word, "xX_"):
		return value, nil
	case strings.Contains(word, ","):
		return 0, fmt.Errorf("%s is not a number: write a decimal point, and no commas", Quote(word))
	}
	return 0, fmt.Errorf("%s is not a finite number", Quote(word))
}

// Whole reads an integer of at most 32 bits.
func Whole(word string) (int, error) {
	value, err := Number(word)
	if err != nil || value != math.Trunc(value) {
		return 0, fmt.Errorf("%s is not a whole number", Quote(word))
	}
	if math.Abs(value) > math.MaxInt32 {
		return 0, fmt.Errorf("%s is too large", Quote(word))
	}
	return int(value), nil
}

// Quote shows the start of a piece of a file in a message.
func Quote(text string) string { return fmt.Sprintf("%.40q", text) }
