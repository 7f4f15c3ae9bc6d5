package external

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// Options are the settings of one read or write.
type Options struct {
	codec.Options
	// Slow, if not nil, is told once of each run that takes unusually long.
	Slow func(notice string)
	// Linear develops camera raw to floats in linear light.
	Linear bool
}

// A run is reported as slow after leastPatience plus a time for each million pixels,
// and is stopped after limitFactor times that.
const (
	leastPatience    = 20 * time.Second
	decodingPatience = time.Second
	encodingPatience = 10 * time.Second
	limitFactor      = 15
)

// session is a program with a private folder for its input and output. A copy of the
// input serves for a pipe too, and no output of the program lands beside a user's file.
type session struct {
	program
	Options
	path, folder string
	patience     time.Duration
}

// start opens a session for a picture of about the given shape. The caller must call end.
func (p program) start(shape codec.Header, opts Options) (*session, error) {
	path, err := p.find()
	if err != nil {
		return nil, err
	}
	s := &session{program: p, Options: opts, path: path}
	s.expect(shape)
	temporary, err := filepath.Abs(os.TempDir())
	if err == nil {
		s.folder, err = os.MkdirTemp(temporary, "chromadenoise-")
	}
	if err != nil {
		return nil, s.noRoom(err)
	}
	return s, nil
}

// expect gives the program time for a picture of this shape.
func (s *session) expect(shape codec.Header) {
	each := decodingPatience
	if s.encodes {
		each = encodingPatience
	}
	s.patience = leastPatience + each*time.Duration(shape.Width*shape.Height/1e6)
}

func (s *session) end() { os.RemoveAll(s.folder) }

func (s *session) name() string { return filepath.Base(s.path) }

func (s *session) file(name string) string { return filepath.Join(s.folder, name) }

func (s *session) workers() string { return strconv.Itoa(parallel.Workers(s.Threads)) }

func (s *session) noRoom(cause error) error {
	return fmt.Errorf("cannot make a temporary file for %s: %v; TMPDIR chooses another folder", s.name(), cause)
}

// create writes a file in the session's folder, and returns its path.
func (s *session) create(name string, write func(io.Writer) error) (string, error) {
	file, err := os.Create(s.file(name))
	if err != nil {
		return "", s.noRoom(err)
	}
	err = errors.Join(write(file), file.Close())
	if _, ofTheDisk := errors.AsType[*os.PathError](err); ofTheDisk {
		return "", s.noRoom(err)
	}
	return file.Name(), err
}

func (s *session) copyIn(name string, src *io.SectionReader) (string, error) {
	return s.create(name, func(w io.Writer) error {
		_, err := io.Copy(w, codec.From(src, 0))
		return err
	})
}

var errHung = errors.New("did not finish")

// run runs the program, within the limit on its time. Its errors are ready to be shown.
func (s *session) run(ctx context.Context, args ...string) (printout, error) {
	limited, stop := context.WithCancel(ctx)
	watched := make(chan bool, 1)
	go func() {
		defer stop()
		watched <- s.watch(limited)
	}()
	printed, err := execute(limited, []string{"OMP_NUM_THREADS=" + s.workers()}, s.path, args...)
	stop()
	switch expired := <-watched; {
	case err == nil:
		return printed, nil
	case ctx.Err() != nil:
		return printed, ctx.Err()
	case expired:
		return printed, fmt.Errorf("%s %w in %s, and was stopped", s.name(), errHung, spell(limitFactor*s.patience))
	}
	return printed, s.failure(printed, err.Error())
}

// watch reports whether the limit came before ctx ended. It counts ticks and sets no
// deadline, so that the time for which a shell suspends the job does not count.
func (s *session) watch(ctx context.Context) (expired bool) {
	ticker := time.NewTicker(s.patience)
	defer ticker.Stop()
	for ticks := range limitFactor {
		select {
		case <-ctx.Done():
			return false
		case <-ticker.C:
		}
		if ticks == 0 && s.Slow != nil {
			s.Slow(fmt.Sprintf("%s is still working after %s; it will be stopped after %s",
				s.name(), spell(s.patience), spell(limitFactor*s.patience)))
		}
	}
	return true
}

func spell(d time.Duration) string {
	if d < 2*time.Minute {
		return fmt.Sprintf("%.0f s", d.Seconds())
	}
	return fmt.Sprintf("%.0f min", d.Minutes())
}

// help is what a program prints of its options, which tells one version from another.
type help string

// ask returns the program's answer to an option such as --help.
func (s *session) ask(ctx context.Context, option string) (help, error) {
	printed, err := s.run(ctx, option)
	if errors.Is(err, errHung) {
		return "", err
	}
	return help(printed.String()), ctx.Err() // some end with an error after printing it
}

func (h help) mentions(word string) bool {
	words := strings.FieldsFunc(string(h), func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == '=' })
	return slices.Contains(words, word)
}

// known returns the arguments of those options that the help mentions.
func (h help) known(options ...[]string) (args []string) {
	for _, option := range options {
		if h.mentions(option[0]) {
			args = append(args, option...)
		}
	}
	return args
}

// reader decodes what a program wrote.
type reader func(context.Context, *io.SectionReader, codec.Options, *meta.Collector) (*raster.Image, error)

// decode runs the program, which must write the file result, and reads that.
func (s *session) decode(
	ctx context.Context, result string, read reader, args ...string,
) (*raster.Image, meta.Metadata, error) {
	var found meta.Collector
	printed, err := s.run(ctx, args...)
	if err != nil {
		return nil, found.Metadata, err
	}
	// LibRaw makes what it can of a damaged file, and says so.
	lower := strings.ToLower(printed.String())
	if strings.Contains(lower, "data corrupted") || strings.Contains(lower, "unexpected end of file") {
		return nil, found.Metadata, s.failure(printed, "the picture is incomplete")
	}
	file, err := os.Open(result)
	if err != nil {
		return nil, found.Metadata, s.failure(printed, "it wrote no picture")
	}
	defer file.Close()
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, found.Metadata, err
	}
	m, err := read(ctx, io.NewSectionReader(file, 0, size), s.Options.Options, &found)
	if errors.Is(err, io.EOF) || errors.Is(err, codec.ErrTruncated) {
		err = s.cutShort(printed)
	}
	return m, found.Metadata, err
}

// cutShort blames the disk, unless the program gave a reason.
func (s *session) cutShort(printed printout) error {
	if soundsLikeError.MatchString(printed.complaint()) {
		return s.failure(printed, "it wrote no whole picture")
	}
	return s.failure(printed, fmt.Sprintf("its output is cut short; is there room in %s?", filepath.Dir(s.folder)))
}

// failure says what went wrong, and quotes the program's own reason.
func (s *session) failure(printed printout, symptom string) error {
	said := ""
	hide := strings.NewReplacer(s.folder+string(filepath.Separator), "").Replace
	if complaint := (printout{hide(printed.stdout), hide(printed.stderr)}).complaint(); complaint != "" {
		said = fmt.Sprintf(" and said %q", complaint)
	}
	if s.encodes {
		return fmt.Errorf("%s could not encode the picture as %s (%s)%s; PNG and TIFF need no other program",
			s.name(), s.format, symptom, said)
	}
	return fmt.Errorf("%s could not decode this %s file (%s)%s; it may be damaged, or need a newer %[1]s",
		s.name(), s.format, symptom, said)
}
