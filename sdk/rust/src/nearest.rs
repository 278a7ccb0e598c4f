fn distance(a: &str, b: &str) -> usize {
    let mut row: Vec<usize> = (0..=b.chars().count()).collect();
    for (i, x) in a.chars().enumerate() {
        let last = std::mem::replace(&mut row, vec![i + 1]);
        for (j, y) in b.chars().enumerate() {
            row.push((last[j] + usize::from(x != y)).min(last[j + 1] + 1).min(row[j] + 1));
        }
    }
    row[row.len() - 1]
}

/// Compares each key with as many dotted parts of `rest` as it has itself.
pub(crate) fn did_you_mean<'a>(rest: &str, keys: impl Iterator<Item = &'a String>) -> String {
    let near = keys.filter_map(|key| {
        let name = rest.split('.').take(key.split('.').count()).collect::<Vec<_>>().join(".");
        let limit = (name.len() / 2).max(2);
        if name.len() > 200 || key.len().abs_diff(name.len()) > limit {
            return None;
        }
        Some((distance(&name.to_lowercase(), &key.to_lowercase()), key)).filter(|(found, _)| *found <= limit)
    });
    near.min_by_key(|(found, _)| *found).map(|(_, key)| format!("; did you mean \"{key}\"?")).unwrap_or_default()
}
