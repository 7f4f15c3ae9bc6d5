// Package external reads HEIC, AVIF, JPEG XL and camera raw files through their
// makers' programs. The programs give only pixels: sizes and metadata are read
// here, so that neither depends on which version is installed.
package external

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// program decodes one format.
type program struct {
	format string
	names  []string // the newest first
	// debian and homebrew name its packages.
	debian, homebrew string
}

var (
	heifDec = program{"HEIC", []string{"heif-dec", "heif-convert"}, "libheif-examples", "libheif"}
	avifDec = program{"AVIF", []string{"avifdec"}, "libavif-bin", "libavif"}
	djxl    = program{"JPEG XL", []string{"djxl"}, "libjxl-tools", "jpeg-xl"}
	dcraw   = program{"camera raw", []string{"dcraw_emu"}, "libraw-bin", "libraw"}
)

func (p program) find() (string, error) {
	for _, name := range p.names {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("reading %s needs %s, which is not on PATH; install it with: apt install %s, or: brew install %s",
		p.format, strings.Join(p.names, " or "), p.debian, p.homebrew)
}

// session is a program with a private folder, which holds a copy of the input. A
// copy serves for a pipe too, and the user's file names never become arguments.
type session struct {
	program
	codec.Options
	path, folder, input string
}

// start copies src to a file with the given extension. The caller must call end.
func (p program) start(src *io.SectionReader, extension string, opts codec.Options) (s *session, err error) {
	s = &session{program: p, Options: opts}
	if s.path, err = p.find(); err != nil {
		return nil, err
	}
	temporary, err := filepath.Abs(os.TempDir())
	if err == nil {
		s.folder, err = os.MkdirTemp(temporary, "chromadenoise-")
	}
	if err == nil {
		s.input = s.file("in" + extension)
		if err = copyTo(s.input, src); err != nil {
			s.end()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot make a temporary copy for %s: %v; TMPDIR chooses another folder", filepath.Base(s.path), err)
	}
	return s, nil
}

func copyTo(path string, src *io.SectionReader) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if _, err := io.Copy(file, codec.From(src, 0)); err != nil {
		file.Close()
		return err
	}
	return file.Close()
}

func (s *session) end() { os.RemoveAll(s.folder) }

func (s *session) file(name string) string { return filepath.Join(s.folder, name) }

func (s *session) workers() string { return strconv.Itoa(parallel.Workers(s.Threads)) }

// output runs a program, and returns the start of what it printed.
func output(ctx context.Context, env []string, path string, args ...string) (string, error) {
	var printed cappedBuffer
	command := exec.CommandContext(ctx, path, args...)
	command.Env, command.Stdout, command.Stderr = append(os.Environ(), env...), &printed, &printed
	command.WaitDelay = time.Second // a wrapper script's child may hold the pipe open
	err := command.Run()
	return string(printed), err
}

type cappedBuffer []byte

func (b *cappedBuffer) Write(p []byte) (int, error) {
	*b = append(*b, p[:min(len(p), 64<<10-len(*b))]...)
	return len(p), nil
}

// known returns the arguments of those options that this version's help mentions.
func (s *session) known(ctx context.Context, options ...[]string) (args []string) {
	help, _ := output(ctx, nil, s.path, "--help") // some end with an error after printing it
	for _, option := range options {
		if strings.Contains(help, option[0]) {
			args = append(args, option...)
		}
	}
	return args
}

// reader decodes what a program wrote.
type reader func(context.Context, *io.SectionReader, codec.Options, *meta.Collector) (*raster.Image, error)

// decode runs the program, which must write the file result, and reads that.
func (s *session) decode(ctx context.Context, result string, read reader, args ...string) (*raster.Image, meta.Metadata, error) {
	var found meta.Collector
	printed, err := output(ctx, []string{"OMP_NUM_THREADS=" + s.workers()}, s.path, args...)
	if err != nil {
		return nil, found.Metadata, s.failure(printed, err)
	}
	file, err := os.Open(result)
	if err != nil {
		return nil, found.Metadata, s.failure(printed, errors.New("it wrote no picture"))
	}
	defer file.Close()
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, found.Metadata, err
	}
	m, err := read(ctx, io.NewSectionReader(file, 0, size), s.Options, &found)
	if err == io.EOF || err == codec.ErrTruncated {
		err = s.failure(printed, fmt.Errorf("its output is cut short; is there room in %s?", filepath.Dir(s.folder)))
	}
	// LibRaw makes what it can of a damaged file, and says so.
	if lower := strings.ToLower(printed); err == nil && (strings.Contains(lower, "data corrupted") || strings.Contains(lower, "unexpected end of file")) {
		err = s.failure(printed, errors.New("the picture is incomplete"))
	}
	return m, found.Metadata, err
}

// failure quotes the program's last line.
func (s *session) failure(printed string, cause error) error {
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(printed, s.input, "the file")), "\n")
	said := ""
	if last := strings.TrimSpace(lines[len(lines)-1]); last != "" {
		said = fmt.Sprintf(" and said %q", last[:min(len(last), 200)])
	}
	return fmt.Errorf("%s could not decode this %s file (%v)%s; it may be damaged, or need a newer %[1]s", filepath.Base(s.path), s.format, cause, said)
}

// overlay is a file with some bytes replaced.
type overlay struct {
	src   *io.SectionReader
	bytes map[int64]byte
}

func (o overlay) ReadAt(p []byte, offset int64) (int, error) {
	n, err := o.src.ReadAt(p, offset)
	for at, b := range o.bytes {
		if offset <= at && at < offset+int64(n) {
			p[at-offset] = b
		}
	}
	return n, err
}

func (o overlay) file() *io.SectionReader { return io.NewSectionReader(o, 0, o.src.Size()) }

// setEXIF takes EXIF as HEIF and JPEG XL store it: after the length of a prefix.
func setEXIF(found *meta.Collector, payload []byte) {
	in := fields{data: payload}
	if in.bytes(in.number(4)); !in.short {
		found.SetEXIF(in.data)
	} else if bytes.HasPrefix(payload, []byte("II")) || bytes.HasPrefix(payload, []byte("MM")) || bytes.HasPrefix(payload, []byte(meta.EXIFPrefix)) {
		found.SetEXIF(payload) // some writers leave the length out
	} else {
		found.Warn(meta.DamagedEXIF)
	}
}

// alreadyUpright makes the metadata fit a picture that a program has turned.
func alreadyUpright(found *meta.Collector, m *raster.Image, orientation int) {
	if found.SetOrientation(orientation); orientation == 1 {
		return
	}
	width, height := m.Width, m.Height
	if orientation >= 5 {
		width, height = height, width
	}
	upright, warnings := found.Upright(width, height)
	found.Metadata, found.Warnings = upright, append(found.Warnings, warnings...)
}
