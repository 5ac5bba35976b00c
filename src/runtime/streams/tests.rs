use super::*;

/// Gives one piece for each read, as a terminal or a pipe does. An empty piece is an end of stream,
/// and a read beyond the last piece would wait for ever.
struct Pieces(VecDeque<&'static str>);

impl Read for Pieces {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        self.0.pop_front().expect("the read would wait").as_bytes().read(block)
    }
}

struct Abandoned;

impl Write for Abandoned {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Err(io::ErrorKind::BrokenPipe.into())
    }
}

fn reading(input: impl Read + 'static) -> Streams {
    Streams::new(Box::new(input), Box::new(io::sink()), Box::new(Abandoned))
}

fn read(streams: &mut Streams, stream: i64, extent: Extent) -> String {
    String::from_utf8(streams.read(stream, usize::MAX, extent).unwrap()).unwrap()
}

#[test]
fn an_end_of_stream_stays_until_it_is_read() {
    let mut streams = reading(Pieces(["ab", "", "c", "", "d\n"].into()));
    assert_eq!(streams.peek(STANDARD_INPUT, 2).unwrap(), None);
    assert_eq!(streams.read(STANDARD_INPUT, 2, Extent::Unbounded).unwrap(), b"ab");
    assert_eq!([0, 0].map(|distance| streams.peek(STANDARD_INPUT, distance).unwrap()), [None; 2]);
    let lines = [(); 4].map(|()| read(&mut streams, STANDARD_INPUT, Extent::Line));
    assert_eq!(lines, ["", "c", "", "d\n"]);
}

#[test]
fn reading_everything_goes_past_one_end() {
    let mut streams = reading(Pieces(["a", "b", "", "c", ""].into()));
    assert_eq!(
        [(); 2].map(|()| read(&mut streams, STANDARD_INPUT, Extent::Unbounded)),
        ["ab", "c"]
    );
}

#[test]
fn what_is_available_is_given_without_waiting() {
    let pipe = || Pieces(["a\nb"].into());
    let mut streams = reading(pipe());
    assert_eq!(
        [(); 2].map(|()| read(&mut streams, STANDARD_INPUT, Extent::Available)),
        ["a\n", "b"]
    );
    let other = streams.add_input(Input::new(Box::new(pipe()), VecDeque::new()));
    assert_eq!(read(&mut streams, other, Extent::Available), "a\nb");
}

#[test]
fn a_line_of_a_file_on_standard_input_is_available_whole() {
    let line = "x".repeat(BLOCK_BYTES + 5) + "\n";
    let mut streams = reading(io::Cursor::new(line.repeat(2)));
    assert_eq!(read(&mut streams, STANDARD_INPUT, Extent::Available), line);
}

#[test]
fn only_standard_error_may_lose_its_reader() {
    let mut streams = reading(io::empty());
    assert!(streams.write(STANDARD_ERROR, b"lost").is_ok());
    assert!(streams.flush(STANDARD_ERROR).is_ok() && streams.flush_all().is_ok());
    streams.replace_standard(Box::new(io::empty()), Box::new(Abandoned), Box::new(io::sink()));
    assert!(streams.write(STANDARD_OUTPUT, b"lost").is_err());
}
