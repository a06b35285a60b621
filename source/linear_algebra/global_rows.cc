#include <lamella/base/sort_unique.h>
#include <lamella/linear_algebra/global_rows.h>

#include <algorithm>
#include <cmath>

namespace Lamella::internal
{
  RowTable::RowTable(const Layout            &layout,
                     const GlobalRows        &owned,
                     std::vector<GlobalIndex> wanted)
    : owned(owned)
    , first(layout.first_owned())
  {
    sort_unique(wanted);
    Mail questions, answers;
    for (const GlobalIndex row : wanted)
      if (row - first >= owned.size())
        questions[layout.owner(row)].put(row);

    const Communicator &comm = layout.communicator();
    for (auto &[rank, message] : comm.exchange(std::move(questions)))
      while (!message.at_end())
        {
          const auto row = message.get<GlobalIndex>();
          answers[rank].put(row);
          answers[rank].put_array(owned[row - first]);
        }
    for (auto &[rank, message] : comm.exchange(std::move(answers)))
      while (!message.at_end())
        {
          places[message.get<GlobalIndex>()] = fetched.size();
          fetched.push_back(message.get_array<Term>());
        }
  }


  GlobalRows
  multiply(const GlobalRows &A, const Layout &layout, const GlobalRows &B)
  {
    constexpr double rounding = 1e-13;

    std::vector<GlobalIndex> foreign;
    for (const Term &term : A.values)
      if (term.column - layout.first_owned() >= layout.n_owned())
        foreign.push_back(term.column);
    const RowTable table(layout, B, std::move(foreign));

    GlobalRows        result;
    std::vector<Term> row;
    for (std::size_t i = 0; i < A.size(); ++i)
      {
        row.clear();
        for (const Term &a : A[i])
          for (const Term &b : table[a.column])
            {
              auto term =
                std::find_if(row.begin(), row.end(), [&](const Term &other) {
                  return other.column == b.column;
                });
              if (term == row.end())
                term = row.insert(term, {b.column, 0});
              term->value += a.value * b.value;
            }
        row.erase(std::remove_if(row.begin(),
                                 row.end(),
                                 [](const Term &term) {
                                   return std::abs(term.value) < rounding;
                                 }),
                  row.end());
        result.push_back(row);
      }
    return result;
  }


  GlobalRows
  collect_at_owners(const Layout &layout, const GlobalRows &local)
  {
    Mail mail;
    for (unsigned int i = layout.n_owned(); i < local.size(); ++i)
      if (local[i].size() > 0)
        {
          Message &message = mail[layout.owner(layout.global_index(i))];
          message.put(layout.global_index(i));
          message.put_array(local[i]);
        }
    std::map<unsigned int, std::vector<Term>> received;
    for (auto &[rank, message] :
         layout.communicator().exchange(std::move(mail)))
      while (!message.at_end())
        {
          const unsigned int i = layout.find(message.get<GlobalIndex>());
          received[i]          = message.get_array<Term>();
        }

    GlobalRows owned;
    owned.values.reserve(local.values.size());
    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      if (const auto row = received.find(i); row != received.end())
        owned.push_back(row->second);
      else
        owned.push_back(local[i]);
    return owned;
  }
} // namespace Lamella::internal
