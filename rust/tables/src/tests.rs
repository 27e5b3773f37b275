use crate::{Error, Text};

fn text(data: &str, delimiter: u8) -> Text<'_> {
    Text { data: data.as_bytes(), delimiter }
}

fn cells(data: &str, delimiter: u8) -> Vec<String> {
    text(data, delimiter).cells(0).map(|cell| String::from_utf8(cell.to_vec()).unwrap()).collect()
}

#[test]
fn quotes_and_spaces_are_taken_off() {
    assert_eq!(cells("a , \"b,\"\"c\"\"\" ,,5\" pipe\nnext", b','), ["a", "b,\"c\"", "", "5\" pipe"]);
    assert_eq!(cells("  a \t\"b", b' '), ["a", "\"b"]);
    assert_eq!(cells("\ta", b'\t'), ["", "a"]);
}

#[test]
fn rows_know_their_lines_under_any_line_ending() {
    let rows = text("title\r\n,,\r,\"a\nb\",c,\n,d,e", b',').rows(0).unwrap();
    assert_eq!((rows.lines, rows.widths, rows.margin), (vec![1, 3, 5], vec![1, 3, 3], 1));
    assert_eq!(text("a\n\"b\nc", b',').rows(0).err(), Some(Error::OpenQuote(2)));
}

#[test]
fn only_plain_numbers_are_read() {
    let numbers = text("-7;1,5;2e3;1.250;nan;9007199254740993;1e999;-;.", b';');
    let numbers = numbers.numbers(&[0], &[0, 1, 2, 3, 4, 5, 6, 7, 8], false).unwrap();
    assert_eq!(format!("{:?}", &numbers.values[..4]), "[-7.0, 1.5, 2000.0, 1.25]");
    assert_eq!(numbers.odd_places, [4, 5, 6, 7, 8]);
    assert_eq!(numbers.marks, [Some(3), None, None, Some(1)]);
}
